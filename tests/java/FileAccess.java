import static java.nio.file.StandardOpenOption.*;
import static support.Report.*;

import java.io.*;
import java.net.URI;
import java.nio.*;
import java.nio.channels.*;
import java.nio.file.*;
import java.nio.file.attribute.*;
import java.util.*;

/** Files through streams, channels, mappings and watchers, with data that spans several arraylets. */
public class FileAccess {
    static final byte[] DATA = new byte[50_000];

    static void streams() throws IOException {
        File file = new File("caf\u00e9 au lait.bin");
        try (FileOutputStream out = new FileOutputStream(file)) {
            out.write(DATA, 3, 40_000);
            out.getFD().sync();
        }
        try (RandomAccessFile random = new RandomAccessFile(file, "rw"); InputStream in = new FileInputStream(file)) {
            random.seek(4090);
            random.writeUTF("across a seam");
            random.setLength(30_000);
            show("streams", in.skip(5), in.available(), Arrays.hashCode(in.readAllBytes()), in.read());
        }
        show("file", new File(".").list(), file.getCanonicalFile().getName(), file.renameTo(new File("data")), file.delete());
        attempt("missing", () -> new FileReader("missing"));
    }

    static void channels() throws Exception {
        try (FileChannel channel = FileChannel.open(Path.of("data"), READ, WRITE); FileChannel copy = FileChannel.open(Path.of("copy"), CREATE, WRITE)) {
            channel.write(new ByteBuffer[] {ByteBuffer.wrap(DATA, 1, 9000), ByteBuffer.allocateDirect(10)});
            MappedByteBuffer mapped = channel.map(FileChannel.MapMode.READ_WRITE, 100, 20_000);
            mapped.putLong(4093, -2);
            mapped.force();
            int[] swapped = new int[4000];
            mapped.asIntBuffer().get(swapped);
            show("channels", Arrays.hashCode(swapped), mapped.mismatch(ByteBuffer.wrap(DATA, 101, 9000)), channel.lock().isValid(), channel.transferTo(0, 25_000, copy));
            refusal("locked twice", channel::tryLock);
            channel.truncate(0);
            // The JVM may deliver this error a little after the access.
            refusal("mapping past the end", () -> { for (int i = 0; i < 1000; i++) { mapped.get(new byte[64], 0, 64).position(8192); Thread.sleep(1); } });
        }
        try (AsynchronousFileChannel channel = AsynchronousFileChannel.open(Path.of("copy"))) {
            ByteBuffer buffer = ByteBuffer.allocate(30_000);
            show("asynchronous", channel.read(buffer, 7).get(), buffer.flip().hashCode());
        }
    }

    static void paths() throws Exception {
        Path folder = Files.createDirectories(Path.of("a/b"));
        try (WatchService watcher = FileSystems.getDefault().newWatchService()) {
            folder.register(watcher, StandardWatchEventKinds.ENTRY_CREATE);
            Path file = Files.writeString(folder.resolve("\u20ac.txt"), "one\ntwo\n");
            show("watched", watcher.take().pollEvents().get(0).context());
            Files.setPosixFilePermissions(file, PosixFilePermissions.fromString("rw-r-----"));
            Files.setLastModifiedTime(file, FileTime.fromMillis(86_400_000));
            Path link = Files.createSymbolicLink(Path.of("link"), file);
            PosixFileAttributes attributes = Files.readAttributes(link, PosixFileAttributes.class);
            show("paths", Files.readAllLines(link), attributes.lastModifiedTime(), new TreeSet<>(attributes.permissions()), Files.isSameFile(link, file),
                Files.walk(Path.of("")).sorted().toList(), Files.getFileStore(file).getTotalSpace() > 0);
        }
        refusal("not empty", () -> Files.deleteIfExists(folder));
        show("the runtime image", Files.size(FileSystems.getFileSystem(URI.create("jrt:/")).getPath("/modules/java.base/java/lang/Object.class")));
    }

    public static void main(String[] args) throws Exception {
        new Random(1).nextBytes(DATA);
        streams();
        channels();
        paths();
    }
}
