sealed trait Tree[+A]
case object Leaf extends Tree[Nothing]
case class Fork[A](left: Tree[A], value: A, right: Tree[A]) extends Tree[A]

object Main extends App {
  def insert[A](tree: Tree[A], value: A)(implicit order: Ordering[A]): Tree[A] = tree match {
    case Leaf => Fork(Leaf, value, Leaf)
    case Fork(l, v, r) if order.lt(value, v) => Fork(insert(l, value), v, r)
    case Fork(l, v, r) => Fork(l, v, insert(r, value))
  }
  println((for (i <- 1 to 9; j <- 1 to i) yield i * j).foldLeft(Leaf: Tree[Int])(insert(_, _)))
}
