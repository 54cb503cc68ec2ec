import java.util.*;
import java.util.zip.*;

/** Deflates MEGABYTES in one call and inflates them in one, and prints the milliseconds that each took. */
public class Deflating {
    public static void main(String[] args) throws DataFormatException {
        byte[] data = new byte[Integer.parseInt(args[0]) << 20], packed = new byte[data.length], unpacked = new byte[data.length];
        Random random = new Random(1);
        for (int i = 0; i < data.length; i++) data[i] = i < 64 || random.nextInt(8) == 0 ? (byte) random.nextInt(64) : data[i - 64];
        long start = System.nanoTime();
        Deflater deflater = new Deflater(Deflater.BEST_SPEED);
        deflater.setInput(data);
        deflater.finish();
        int length = deflater.deflate(packed);
        long middle = System.nanoTime();
        Inflater inflater = new Inflater();
        inflater.setInput(packed, 0, length);
        inflater.inflate(unpacked);
        long end = System.nanoTime();
        if (!Arrays.equals(data, unpacked)) throw new AssertionError("the data changed");
        System.out.println((middle - start) / 1e6 + " " + (end - middle) / 1e6);
    }
}
