import java.lang.ref.Reference;
import java.util.*;

/** Holds large arrays of the kind that its argument names, and prints the megabytes of heap that they take. */
public class LargeArrays {
    static final int INTS = 1 << 20, COUNT = 32;

    public static void main(String[] args) {
        int[] original = new Random(1).ints(INTS).toArray();
        int[][] held = new int[COUNT][];
        for (int i = 0; i < COUNT; i++) {
            held[i] = args[0].equals("sparse") ? new int[INTS] : original.clone();
            if (args[0].equals("zeroed")) {
                for (int j = 0; j < INTS; j++) held[i][j] = j;
                for (int j = 0; j < INTS; j++) held[i][j] = 0;
            }
            for (int edit = 0; edit < 20; edit++) held[i][edit * 50_000] = i + 1;
        }
        System.gc();
        System.out.println((Runtime.getRuntime().totalMemory() - Runtime.getRuntime().freeMemory()) / 1048576.0);
        Reference.reachabilityFence(held);
    }
}
