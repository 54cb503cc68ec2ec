import static support.Report.*;

import java.io.*;
import java.util.*;
import java.util.function.*;
import java.util.stream.*;

/** What javac turns into invokedynamic: lambdas, concatenation and the methods of records. */
public class Lambdas {
    record Mixed(boolean z, byte b, char c, long j, float f, double d, String text) {}
    interface Marker {}

    private int own = 5;

    private Supplier<Integer> capturingThis(long wide, double real) {
        return () -> own + (int) (wide * real);
    }

    static Runnable constant() {
        return () -> {};
    }

    static String concatenate(int i, long j, char c, float f, Object o) {
        return "\u0001" + i + ':' + j + c + "\u0002" + f + o + null + (byte) i + (i > 0);
    }

    public static void main(String[] args) throws Exception {
        hot("captures", () -> new Lambdas().capturingThis(1L << 20, 0.5).get());
        Function<String, Integer> parse = Integer::parseInt;
        BiFunction<String, Integer, Character> charAt = String::charAt;
        IntFunction<int[][]> rows = int[][]::new;
        ToLongFunction<Integer> widen = Math::abs;
        hot("references", () -> new Object[] {parse.andThen(n -> n + 1).apply("41"), charAt.apply("abc", 1), rows.apply(2), widen.applyAsLong(-3)});
        Runnable marked = (Runnable & Marker) () -> {};
        Class<?> type = marked.getClass();
        show("its class", constant() == constant(), marked instanceof Marker, type.isHidden(), type.isSynthetic(), type.getNestHost(),
            type.getName().matches("Lambdas\\$\\$Lambda\\$\\d+/0x[0-9a-f]+"));

        int step = 3;
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        new ObjectOutputStream(bytes).writeObject((IntUnaryOperator & Serializable) n -> n + step);
        show("serialised", ((IntUnaryOperator) new ObjectInputStream(new ByteArrayInputStream(bytes.toByteArray())).readObject()).applyAsInt(4));

        hot("concatenation", () -> concatenate(200, Long.MIN_VALUE, '\u20ac', 1.5f, List.of(1)).chars().sum());
        Mixed mixed = new Mixed(true, (byte) 1, 'c', 1L << 40, Float.NaN, -0.0, "text");
        hot("record", () -> mixed.hashCode() + " " + mixed.equals(new Mixed(true, (byte) 1, 'c', 1L << 40, Float.NaN, -0.0, "text")));
        show("record's text", mixed, mixed.equals(null));
        show("streams", IntStream.rangeClosed(1, HOT).boxed().flatMap(n -> Stream.of(n, -n)).filter(n -> n % 7 == 0)
            .sorted(Comparator.comparing((Integer n) -> n % 5).thenComparing(Comparator.reverseOrder()))
            .collect(Collectors.groupingBy(n -> Integer.toString(n).length(), TreeMap::new, Collectors.summarizingInt(n -> n))));
    }
}
