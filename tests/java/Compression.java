import static support.Report.*;

import java.io.*;
import java.nio.ByteBuffer;
import java.nio.file.*;
import java.util.*;
import java.util.zip.*;

/** Deflating, inflating and checksums, on arrays that span arraylets and on direct buffers. */
public class Compression {
    static final byte[] DATA = new byte[100_000];

    static void oneCall() throws Exception {
        byte[] dictionary = Arrays.copyOf(DATA, 5000), packed = new byte[DATA.length], unpacked = new byte[DATA.length + 3];
        Deflater deflater = new Deflater(9);
        deflater.setDictionary(dictionary);
        deflater.setInput(DATA);
        deflater.finish();
        int length = deflater.deflate(packed, 1, packed.length - 1);
        Inflater inflater = new Inflater();
        inflater.setInput(packed, 1, length + 10);
        show("deflated", length, deflater.finished(), inflater.inflate(unpacked), inflater.needsDictionary(), inflater.getAdler());
        inflater.setDictionary(dictionary);
        show("inflated", inflater.inflate(unpacked, 3, DATA.length), Arrays.equals(DATA, 0, DATA.length, unpacked, 3, unpacked.length), inflater.getRemaining());

        deflater.reset();
        deflater.setLevel(1);
        deflater.setInput(ByteBuffer.allocateDirect(DATA.length).put(DATA).flip());
        ByteBuffer direct = ByteBuffer.allocateDirect(DATA.length);
        while (!deflater.needsInput()) deflater.deflate(direct, Deflater.SYNC_FLUSH);
        inflater.reset();
        inflater.setInput(direct.flip());
        show("direct", inflater.inflate(ByteBuffer.wrap(unpacked)), inflater.finished());
        inflater.reset();
        inflater.setInput(DATA);
        attempt("damaged", () -> inflater.inflate(unpacked));
    }

    static void files() throws Exception {
        try (OutputStream out = new GZIPOutputStream(new FileOutputStream("data.gz"))) {
            out.write(DATA);
        }
        show("gzip", Arrays.equals(DATA, new GZIPInputStream(new FileInputStream("data.gz")).readAllBytes()));
        try (var archive = FileSystems.newFileSystem(Path.of("data.zip"), Map.of("create", "true"))) {
            Files.write(archive.getPath("entry"), DATA);
        }
        try (ZipFile zip = new ZipFile("data.zip")) {
            show("zip", zip.getEntry("entry").getCrc(), Arrays.equals(DATA, zip.getInputStream(zip.getEntry("entry")).readAllBytes()));
        }
    }

    public static void main(String[] args) throws Exception {
        Random random = new Random(1);
        for (int i = 0; i < DATA.length; i++) DATA[i] = (byte) (i / 9000 % 3 == 1 ? 0 : random.nextInt(12));
        for (Checksum checksum : List.of(new CRC32(), new CRC32C(), new Adler32())) {
            checksum.update(DATA, 5, 90_000);
            checksum.update(ByteBuffer.allocateDirect(100));
            for (int i = 0; i < HOT; i++) checksum.update(i);
            show(checksum.getClass().getSimpleName(), checksum.getValue());
        }
        oneCall();
        files();
    }
}
