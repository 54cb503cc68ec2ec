package javax.isolate;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import javax.isolate.LinkMessage.Kind;

/** A message as the VM carries it. The VM reads and writes the first five fields by name. */
final class Parcel {
    /** Whether {@code bytes} is simply the content of a data message. Otherwise it spells out a tree of messages. */
    boolean isPlain;

    /** Null for a message of a status link, which is in {@code status}. */
    byte[] bytes;
    long status;

    /** The isolates and links, and the sockets, in the order in which the tree names them. */
    long[] ids = new long[0];
    int[] descriptors = new int[0];

    private int idCount, descriptorCount;

    /** A program in C takes only bytes, so a string goes to it as UTF-8. */
    static Parcel pack(LinkMessage message, boolean isForHost) throws IOException {
        Parcel parcel = new Parcel();
        parcel.isPlain = isForHost || message.containsData();
        if (message.containsData()) {
            parcel.bytes = (byte[]) message.content;
        } else if (isForHost) {
            if (!message.containsString()) throw new IllegalArgumentException("the host takes only data and strings");
            parcel.bytes = message.extractString().getBytes(StandardCharsets.UTF_8);
        } else {
            ByteArrayOutputStream out = new ByteArrayOutputStream();
            parcel.write(message, out);
            parcel.bytes = out.toByteArray();
            parcel.ids = Arrays.copyOf(parcel.ids, parcel.idCount);
            parcel.descriptors = Arrays.copyOf(parcel.descriptors, parcel.descriptorCount);
        }
        return parcel;
    }

    LinkMessage unpack() throws IOException {
        if (bytes == null) return new LinkMessage(Kind.STATUS, new IsolateStatus(status));
        return isPlain ? new LinkMessage(Kind.DATA, bytes) : read(ByteBuffer.wrap(bytes));
    }

    static byte[] encodeStrings(List<String> strings) {
        ByteArrayOutputStream out = new ByteArrayOutputStream();
        for (String string : strings) writeString(string, out);
        return out.toByteArray();
    }

    static List<String> decodeStrings(byte[] bytes) {
        List<String> strings = new ArrayList<>();
        for (ByteBuffer in = ByteBuffer.wrap(bytes); in.hasRemaining();) strings.add(readString(in));
        return strings;
    }

    private static void writeInt(int value, ByteArrayOutputStream out) {
        for (int shift = 24; shift >= 0; shift -= 8) out.write(value >> shift);
    }

    /** As UTF-16, which unlike UTF-8 keeps a lone surrogate. */
    private static void writeString(String string, ByteArrayOutputStream out) {
        byte[] chars = new byte[Math.multiplyExact(string.length(), 2)];
        for (int i = 0; i < string.length(); i++) {
            chars[2 * i] = (byte) (string.charAt(i) >> 8);
            chars[2 * i + 1] = (byte) string.charAt(i);
        }
        writeInt(string.length(), out);
        out.writeBytes(chars);
    }

    private static String readString(ByteBuffer in) {
        char[] chars = new char[in.getInt()];
        for (int i = 0; i < chars.length; i++) chars[i] = in.getChar();
        return new String(chars);
    }

    private void addId(long id) {
        if (idCount == ids.length) ids = Arrays.copyOf(ids, 2 * idCount + 1);
        ids[idCount++] = id;
    }

    private void addDescriptor(int descriptor) {
        if (descriptorCount == descriptors.length) descriptors = Arrays.copyOf(descriptors, 2 * descriptorCount + 1);
        descriptors[descriptorCount++] = descriptor;
    }

    private void write(LinkMessage message, ByteArrayOutputStream out) throws IOException {
        Object content = message.content;
        out.write(message.kind.ordinal());
        if (content instanceof byte[] data) {
            writeInt(data.length, out);
            out.writeBytes(data);
        } else if (content instanceof String string) {
            writeString(string, out);
        } else if (content instanceof LinkMessage[] parts) {
            writeInt(parts.length, out);
            for (LinkMessage part : parts) write(part, out);
        } else if (content instanceof IsolateStatus state) {
            out.writeBytes(ByteBuffer.allocate(Long.BYTES).putLong(state.pack()).array());
        } else if (content instanceof Link link) {
            addId(link.id);
        } else if (content instanceof Isolate isolate) {
            addId(isolate.id);
        } else {
            addDescriptor(Natives.lendDescriptor(content, false));
        }
    }

    private LinkMessage read(ByteBuffer in) throws IOException {
        Kind kind = Kind.values()[in.get()];
        Object content = switch (kind) {
            case DATA -> readData(in);
            case STRING -> readString(in);
            case COMPOSITE -> readParts(in);
            case STATUS -> new IsolateStatus(in.getLong());
            case LINK -> new Link(ids[idCount++]);
            case ISOLATE -> new Isolate(ids[idCount++]);
            case SOCKET -> ((SocketChannel) Natives.adoptSocket(descriptors[descriptorCount++], false)).socket();
            case SERVER_SOCKET ->
                ((ServerSocketChannel) Natives.adoptSocket(descriptors[descriptorCount++], true)).socket();
        };
        return new LinkMessage(kind, content);
    }

    private static byte[] readData(ByteBuffer in) {
        byte[] data = new byte[in.getInt()];
        in.get(data);
        return data;
    }

    private LinkMessage[] readParts(ByteBuffer in) throws IOException {
        LinkMessage[] parts = new LinkMessage[in.getInt()];
        for (int i = 0; i < parts.length; i++) parts[i] = read(in);
        return parts;
    }
}
