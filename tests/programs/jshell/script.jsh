record Pair(int a, int b) {}
int twice(int n) { return 2 * n; }
System.out.println(IntStream.range(0, 4).mapToObj(n -> new Pair(n, twice(n))).toList())
/exit
