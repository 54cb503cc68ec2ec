// slow-tiers: stress compiler
import static support.Report.*;

import java.nio.ByteBuffer;
import java.util.*;
import java.util.zip.*;

/** However a caller cuts its input and output, Deflater and Inflater make the same bytes. */
public class ZipSteps {
    static final Random RANDOM = new Random(7);
    static final byte[] DATA = new byte[400_000];

    /** A window of random size onto a heap or a direct buffer. */
    static ByteBuffer window(ByteBuffer whole, int most) {
        int size = Math.min(whole.remaining(), RANDOM.nextInt(4) == 0 ? most : RANDOM.nextInt(most + 1));
        return whole.slice(whole.position(), size);
    }

    static ByteBuffer buffer(int size, boolean direct) {
        return direct ? ByteBuffer.allocateDirect(size) : ByteBuffer.allocate(size + 3).position(3).slice();
    }

    static void skip(ByteBuffer whole, int count) {
        whole.position(whole.position() + count);
    }

    static ByteBuffer deflate(int level, int most, boolean direct, boolean flushes) {
        ByteBuffer in = buffer(DATA.length, direct).put(DATA).flip(), out = buffer(DATA.length * 2, false);
        Deflater deflater = new Deflater(level);
        while (!deflater.finished()) {
            if (deflater.needsInput() && in.hasRemaining()) {
                ByteBuffer piece = window(in, most);
                skip(in, piece.remaining());
                deflater.setInput(piece);
                if (!in.hasRemaining()) deflater.finish();
            }
            if (flushes) deflater.deflate(out, Deflater.SYNC_FLUSH);
            else skip(out, deflater.deflate(window(out, most)));
        }
        deflater.end();
        return out.flip();
    }

    static long inflate(ByteBuffer in, int most, boolean direct) throws DataFormatException {
        RANDOM.setSeed(most);
        ByteBuffer out = buffer(DATA.length, direct);
        Inflater inflater = new Inflater();
        long progress = 0;
        while (!inflater.finished()) {
            if (inflater.needsInput()) {
                ByteBuffer piece = window(in, most);
                skip(in, piece.remaining());
                inflater.setInput(piece);
            }
            skip(out, inflater.inflate(window(out, most)));
            progress = mix(progress, out.position());
        }
        inflater.end();
        return out.flip().equals(ByteBuffer.wrap(DATA)) ? progress : 0;
    }

    /** With a copy of the whole array for each small step, this would take minutes. */
    static void smallStepsOverALargeArray() throws Exception {
        byte[] large = new byte[24 << 20], step = new byte[512];
        for (int i = 0; i < large.length; i += DATA.length) System.arraycopy(DATA, 0, large, i, 20_000);
        Deflater deflater = new Deflater(1);
        deflater.setInput(large);
        deflater.finish();
        var packed = new java.io.ByteArrayOutputStream();
        while (!deflater.finished()) packed.write(step, 0, deflater.deflate(step));
        Inflater inflater = new Inflater();
        inflater.setInput(packed.toByteArray());
        byte[] again = new byte[large.length];
        for (int done = 0; !inflater.finished();) done += inflater.inflate(again, done, Math.min(512, again.length - done));
        show("large", packed.size(), Arrays.equals(large, again));
    }

    public static void main(String[] args) throws Exception {
        for (int i = 0; i < DATA.length; i++) DATA[i] = (byte) (i / 50_000 % 4 == 3 ? 0 : RANDOM.nextInt(1 + i / 2000));
        for (int level : new int[] {0, 1, 6})
            for (int most : new int[] {700, 30_000, 1 << 20})
                for (boolean direct : new boolean[] {false, true}) {
                    ByteBuffer packed = deflate(level, most, direct, level == 1);
                    show(level + " " + most + " " + direct, packed.remaining(), packed.hashCode(), inflate(packed, most, !direct));
                }
        smallStepsOverALargeArray();
    }
}
