import java.util.*;

/** Builds up MEGABYTES of strings, arrays and map entries, and ends with them all alive. */
public class Hoard {
    static final int BYTES_FOR_AN_ENTRY = 400;
    static final Map<Integer, Object[]> ENTRIES = new HashMap<>();

    public static void main(String[] args) {
        for (int i = 0; i < (Long.parseLong(args[0]) << 20) / BYTES_FOR_AN_ENTRY; i++) {
            int[] numbers = new int[50];
            Arrays.fill(numbers, 0, i % numbers.length, i);
            ENTRIES.put(i, new Object[] {Integer.toString(i % 1000), numbers, null, null});
        }
    }
}
