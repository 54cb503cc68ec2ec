import com.sun.jna.*;
import java.util.*;

public class Work {
    public interface Order extends Callback { int compare(Pointer a, Pointer b); }

    public interface C extends Library {
        int snprintf(byte[] buffer, long size, String format, Object... values);
        void qsort(int[] values, long count, long size, Order order);
    }

    static native double atof(String text);

    public static void main(String[] args) {
        C c = Native.load("c", C.class);
        Native.register("c");
        byte[] buffer = new byte[9000];
        System.out.println(new String(buffer, 0, c.snprintf(buffer, buffer.length, "%s %d %.2f", "text", 7, atof("2.5"))));
        int[] values = new Random(1).ints(3000).toArray();
        c.qsort(values, values.length, 4, (a, b) -> Integer.compare(a.getInt(0), b.getInt(0)));
        System.out.println(Arrays.hashCode(values));
    }
}
