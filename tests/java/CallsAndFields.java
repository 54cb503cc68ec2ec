import static support.Report.*;

/** Every kind of call and field, and call sites whose receivers change after they are compiled. */
public class CallsAndFields {
    interface Named {
        default String name() { return secret(); }
        private String secret() { return "named"; }
        static String kind() { return "static"; }
    }

    interface Polite extends Named {
        @Override default String name() { return "polite ".concat(Named.super.name()); }
    }

    interface Sized {
        int size();
    }

    abstract static class Shape implements Named, Sized {
        int hidden = 1;
        int twice() { return 2 * size(); }
        private int own() { return 1; }
        Object copy() { return "shape"; }
    }

    static class Square extends Shape implements Polite {
        int hidden = 2;
        public int size() { return 4; }
        private int own() { return 2; }
        @Override String copy() { return "square of ".concat((String) super.copy()); }
    }

    static class Cube extends Square { @Override public int size() { return super.size() * 6; } }
    static class Line extends Shape { public int size() { return 1; } }
    static class Point extends Shape { public int size() { return 0; } }
    static class Late extends Square { @Override public int size() { return -5; } }

    static class Fields {
        boolean z; byte b; long j; char c; Object a; short s; double d; int i; float f;
        volatile long volatileLong; volatile byte volatileByte; volatile double volatileDouble; volatile Object volatileObject;
        static boolean sz; static byte sb; static long sj; static char sc; static short ss; static double sd; static float sf;
    }

    static class MoreFields extends Fields {
        byte packed; int word;
    }

    static Object[] fields(long seed) {
        MoreFields o = new MoreFields();
        Fields.sj = o.volatileLong = o.j = seed;
        o.word = o.i = (int) (seed >> 8);
        Fields.ss = o.s = (short) seed;
        Fields.sc = o.c = (char) seed;
        Fields.sb = o.volatileByte = o.packed = o.b = (byte) seed;
        Fields.sz = o.z = seed < 0;
        Fields.sf = o.f = seed;
        Fields.sd = o.volatileDouble = o.d = seed;
        o.volatileObject = o.a = "text";
        o.b += 200;
        o.c--;
        return new Object[] {o.z, o.b, o.j++, (int) o.c, o.a, o.s, o.d, o.i, o.f, o.volatileLong, o.volatileByte, o.volatileDouble,
            o.volatileObject, o.packed, o.word, Fields.sz, Fields.sb, Fields.sj, (int) Fields.sc, Fields.ss, Fields.sd, Fields.sf};
    }

    /** A store through one name must be seen through another. */
    static int aliased(Fields first, Fields second) {
        first.i = 1;
        int before = first.i;
        second.i = 2;
        return before * 10 + first.i;
    }

    static double manyArguments(int a, double b, long c, float d, Object e, byte f, double g, char h, long i, short j,
            float k, boolean l, double m, String n, double o, double p, int q, double r, float s, double t, long u) {
        return a + 2 * b + 3 * c + 4 * d + 5 * e.hashCode() + 6 * f + 7 * g + 8 * h + 9 * i + 10 * j + 11 * k + (l ? 12 : 0)
            + 13 * m + 14 * n.length() + 15 * o + 16 * p + 17 * q + 18 * r + 19 * s + 20 * t + 21 * u;
    }

    static long rotate(int depth, long a, long b, long c, long d, long e, long f, long g) {
        return depth == 0 ? a + 2 * b + 3 * c + 4 * d + 5 * e + 6 * f + 7 * g : rotate(depth - 1, b, c, d, e, f, g, a);
    }

    static int total(Shape... shapes) {
        int total = 0;
        for (Shape shape : shapes) total = total * 31 + shape.twice() + ((Sized) shape).size();
        return total;
    }

    static int fibonacci(int n) {
        return n < 2 ? n : fibonacci(n - 1) + fibonacci(n - 2);
    }

    public static void main(String[] args) {
        Square square = new Square();
        hot("one receiver", () -> total(square));
        hot("two receivers", () -> total(square, new Line()));
        hot("many receivers", () -> total(square, new Line(), new Point(), new Cube()));
        attempt("a class loaded late", () -> total(square, (Shape) Class.forName("CallsAndFields$Late").getDeclaredConstructor().newInstance()));
        hot("null receiver", () -> total(square, null));
        hot("defaults", () -> new String[] {square.name(), new Line().name(), ((Named) new Cube()).name(), Named.kind()});
        hot("private and bridge", () -> new Object[] {((Shape) square).own(), square.own(), ((Shape) square).copy()});
        hot("hidden fields", () -> square.hidden * 10 + ((Shape) square).hidden);
        hot("Object's methods through an interface", () -> ((Named) square).equals(square) && ((Sized) square).getClass() == Square.class);
        hot("fields", () -> fields(0x8182_8384_8586_8788L));
        hot("fresh fields", () -> { MoreFields o = new MoreFields(); return o.j == 0 && o.a == null && o.word == 0 && o.d == 0; });
        Fields shared = new Fields();
        hot("aliases", () -> aliased(shared, shared) * 100 + aliased(shared, new Fields()));
        hot("many arguments", () -> manyArguments(1, 2, 3, 4, "5", (byte) -6, 7, '8', 9, (short) -10, 11, true, 13, "14", 15, 16, 17, 18, 19, 20, 21));
        hot("rotating arguments", () -> rotate(3, 1, 10, 100, 1000, 10000, 100000, 1L << 40));
        show("recursion", fibonacci(25));
    }
}
