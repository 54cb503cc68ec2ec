data class Point(val x: Int, val y: Int) {
    operator fun plus(other: Point) = Point(x + other.x, y + other.y)
}

fun main(args: Array<String>) {
    val walk = generateSequence(Point(0, 1)) { it + Point(it.y, 1) }.take(20)
    println(walk.groupBy { it.x % 3 }.mapValues { (_, points) -> points.size })
}
