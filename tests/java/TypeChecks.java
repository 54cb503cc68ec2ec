import static support.Report.*;

import java.io.Serializable;
import java.lang.reflect.Array;
import java.util.*;

/** instanceof, casts and array stores, on deep hierarchies, interfaces and arrays. */
public class TypeChecks {
    interface Marker {}
    interface SubMarker extends Marker {}
    static class D1 {}
    static class D2 extends D1 {}
    static class D3 extends D2 {}
    static class D4 extends D3 implements SubMarker {}
    static class D5 extends D4 {}
    static class D6 extends D5 {}
    static class D7 extends D6 {}
    static class D8 extends D7 {}
    static class D9 extends D8 {}
    static class D10 extends D9 {}
    static class D11 extends D10 {}
    static class Sibling extends D9 {}

    static final Object[] VALUES = {null, new Object(), "text", 1, new D1(), new D4(), new D8(), new D10(), new D11(), new Sibling(),
        new ArrayList<>(), new int[0], new byte[0], new boolean[0], new int[0][], new Object[0], new String[0], new D11[0],
        new SubMarker[0], new Marker[0][], new D5[0][], new Cloneable[0]};

    static int kinds(Object o) {
        return (o instanceof Object ? 1 : 0) | (o instanceof String ? 2 : 0) | (o instanceof Number ? 4 : 0)
            | (o instanceof D2 ? 8 : 0) | (o instanceof D8 ? 16 : 0) | (o instanceof D10 ? 32 : 0) | (o instanceof Marker ? 64 : 0)
            | (o instanceof Iterable ? 128 : 0) | (o instanceof Cloneable ? 256 : 0) | (o instanceof Serializable ? 512 : 0)
            | (o instanceof int[] ? 1 << 10 : 0) | (o instanceof byte[] ? 1 << 11 : 0) | (o instanceof Object[] ? 1 << 12 : 0)
            | (o instanceof D9[] ? 1 << 13 : 0) | (o instanceof Marker[] ? 1 << 14 : 0) | (o instanceof Marker[][] ? 1 << 15 : 0)
            | (o instanceof Cloneable[] ? 1 << 16 : 0) | (o instanceof Object[][] ? 1 << 17 : 0) | (o instanceof Comparable[] ? 1 << 18 : 0);
    }

    static Object cast(int target, Object o) {
        return switch (target) {
            case 0 -> (String) o;
            case 1 -> (D10) o;
            case 2 -> (SubMarker) o;
            case 3 -> (Object[]) o;
            case 4 -> (Marker[]) o;
            default -> (int[]) o;
        };
    }

    static String casts(Object value) {
        StringBuilder row = new StringBuilder();
        for (int target = 0; target < 6; target++) {
            try {
                row.append(cast(target, value) == value ? '+' : '?');
            } catch (ClassCastException e) {
                row.append('-');
            }
        }
        return row.toString();
    }

    static String stores(Class<?> type) {
        Object[] array = (Object[]) Array.newInstance(type, 1);
        StringBuilder row = new StringBuilder();
        for (Object value : VALUES) {
            try {
                array[0] = value;
                row.append('+');
            } catch (ArrayStoreException e) {
                row.append('-');
            }
            row.append(type.isInstance(value) ? 'i' : '.').append(value != null && type.isAssignableFrom(value.getClass()) ? 'a' : '.');
        }
        return row.toString();
    }

    public static void main(String[] args) {
        Class<?>[] types = {Object.class, D10.class, Marker.class, Serializable.class, Object[].class, Marker[].class, int[].class};
        for (String phase : List.of("cold", "hot")) {
            for (Object value : VALUES) show(phase, value == null ? null : value.getClass(), kinds(value), casts(value));
            for (Class<?> type : types) show(phase, type, stores(type));
            for (int i = 0; i < HOT; i++) kinds(VALUES[i % VALUES.length]);
            for (int i = 0; i < 300; i++) {
                casts(VALUES[i % VALUES.length]);
                stores(types[i % types.length]);
            }
        }
        hot("primitives", () -> new boolean[] {int.class.isAssignableFrom(int.class), long.class.isAssignableFrom(int.class),
            Object.class.isAssignableFrom(int.class), int.class.isInstance(1), Object.class.isAssignableFrom(Marker.class)});
        hot("Class.cast", () -> Number.class.cast(VALUES[2]));
    }
}
