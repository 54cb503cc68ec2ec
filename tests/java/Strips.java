import java.util.Arrays;
import java.util.concurrent.atomic.AtomicBoolean;

/** Loops that run in strips, beside what a strip must survive: other threads, collections and initialisers. */
public class Strips {
    static final int LENGTH = 20_000;
    static int[] current = new int[LENGTH];
    static int offset;
    static Object[] objects;
    static volatile Object garbage;

    static class Initialiser {
        static int value = 1;

        static {
            current = current.clone();
            offset = 3;
            System.gc();
        }
    }

    static void fillCurrent(int turnOfInitialiser) {
        for (int i = 0; i < LENGTH - 3; i++) {
            current[i + offset] += i;
            if (i == turnOfInitialiser) current[0] += Initialiser.value;
            current[i + offset] ^= 5;
        }
    }

    static long sumCurrent() {
        long sum = 0;
        for (int i = 0; i < current.length - offset; i++) sum += current[i + offset];
        return sum;
    }

    static void fillObjects(Object value) {
        for (int i = 0; i < objects.length; i++) objects[i] = value;
    }

    /** Whatever it is allowed to see of the fields, it must stay inside some array, and store only what fits. */
    static void raceOverFields() throws InterruptedException {
        int[][] arrays = {new int[LENGTH], new int[50], new int[3000]};
        Object[][] typed = {new Object[2000], new String[2000]};
        for (int[] array : arrays) Arrays.fill(array, 1);
        current = arrays[0];
        objects = typed[0];
        AtomicBoolean isDone = new AtomicBoolean();
        Thread changer = new Thread(() -> {
            for (int turn = 0; !isDone.get(); turn++) {
                current = arrays[turn % 3];
                offset = turn % 7 * 400;
                objects = typed[turn & 1];
                garbage = new byte[100];
            }
        });
        changer.start();
        boolean isSound = true;
        for (int round = 0; round < 300; round++) {
            try {
                long sum = sumCurrent();
                isSound &= sum >= 0 && sum <= LENGTH;
                fillObjects(round);
            } catch (ArrayIndexOutOfBoundsException | ArrayStoreException allowed) {
                garbage = allowed;
            }
        }
        isDone.set(true);
        changer.join();
        System.out.println(isSound + " " + Arrays.stream(typed[1]).allMatch(each -> each == null));
    }

    /** Each store is read back through another index, while other threads are first to write to the arraylet. */
    static int writeAndReadBack(int[] array, int[] places, int first, int step) {
        int lost = 0;
        for (int i = 0; i < places.length; i++) {
            int before = array[i];
            if (i % step == first) array[places[i]] = before + 1;
            if (array[i] == 0 && i % step == first) lost++;
        }
        return lost;
    }

    static void raceOverArraylets() throws InterruptedException {
        int[] places = new int[LENGTH], lost = new int[2];
        Arrays.setAll(places, i -> i);
        int[][] arrays = new int[60][LENGTH];
        Thread[] threads = new Thread[lost.length];
        for (int t = 0; t < threads.length; t++) {
            int own = t;
            threads[t] = new Thread(() -> {
                for (int[] array : arrays) lost[own] += writeAndReadBack(array, places, own * 50, 100);
            });
            threads[t].start();
        }
        for (Thread thread : threads) thread.join();
        System.out.println(Arrays.toString(lost) + " " + Arrays.stream(arrays).flatMapToInt(Arrays::stream).sum());
    }

    static void add(int[] to, int[] from, int distance) {
        for (int i = distance; i < to.length; i++) to[i] += from[i - distance];
    }

    static void copiesKeepApart() {
        int[] original = new int[LENGTH];
        Arrays.setAll(original, i -> i % 11);
        int hash = 0;
        for (int round = 0; round < 30; round++) {
            int[] copy = original.clone();
            add(copy, round % 2 == 0 ? copy : original, round * 37);
            hash = 31 * hash + Arrays.hashCode(copy);
        }
        System.out.println(hash + " " + Arrays.hashCode(original));
    }

    static long sumAcrossOverflow(int[] array, int first, int shift, int turns) {
        long sum = 0;
        for (int i = first; turns-- > 0; i++) sum += array[i + shift];
        return sum;
    }

    static void countersMayWrap() {
        int[] array = new int[LENGTH];
        Arrays.setAll(array, i -> i);
        for (int first : new int[] {0, -5000, Integer.MAX_VALUE - 5000, Integer.MIN_VALUE, 7}) {
            try {
                System.out.println(sumAcrossOverflow(array, first, -first, first == 7 ? LENGTH + 1 : LENGTH));
            } catch (ArrayIndexOutOfBoundsException e) {
                System.out.println(e.getMessage());
            }
        }
    }

    public static void main(String[] args) throws InterruptedException {
        for (int round = 0; round < 5; round++) fillCurrent(round == 4 ? 12_345 : -1);
        System.out.println(Arrays.hashCode(current));
        raceOverFields();
        raceOverArraylets();
        copiesKeepApart();
        countersMayWrap();
    }
}
