package javax.isolate;

import java.net.ServerSocket;
import java.net.Socket;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;

/**
 * What a link carries. A message never changes, and may be sent any number of times. Each {@code extract} method
 * throws IllegalStateException if the message holds something else.
 */
public final class LinkMessage {
    enum Kind { DATA, STRING, COMPOSITE, STATUS, LINK, ISOLATE, SOCKET, SERVER_SOCKET }

    final Kind kind;
    final Object content;

    LinkMessage(Kind kind, Object content) {
        this.kind = kind;
        this.content = Objects.requireNonNull(content);
    }

    /** Copies the bytes. */
    public static LinkMessage newDataMessage(byte[] data) {
        return new LinkMessage(Kind.DATA, data.clone());
    }

    public static LinkMessage newDataMessage(byte[] data, int offset, int length) {
        Objects.checkFromIndexSize(offset, length, data.length);
        return new LinkMessage(Kind.DATA, Arrays.copyOfRange(data, offset, offset + length));
    }

    /** Several messages, which arrive together. */
    public static LinkMessage newCompositeMessage(LinkMessage... parts) {
        return new LinkMessage(Kind.COMPOSITE, List.of(parts).toArray(new LinkMessage[0]));
    }

    public static LinkMessage newStringMessage(String string) {
        return new LinkMessage(Kind.STRING, string);
    }

    public static LinkMessage newLinkMessage(Link link) {
        return new LinkMessage(Kind.LINK, link);
    }

    /** The receiver may control the isolate if the sender may. */
    public static LinkMessage newIsolateMessage(Isolate isolate) {
        return new LinkMessage(Kind.ISOLATE, isolate);
    }

    /** The receiver gets a socket of its own on the same connection, which ends when both have closed theirs. */
    public static LinkMessage newSocketMessage(Socket socket) {
        return new LinkMessage(Kind.SOCKET, socket);
    }

    /** The receiver gets a server socket of its own, and both may accept connections. */
    public static LinkMessage newServerSocketMessage(ServerSocket serverSocket) {
        return new LinkMessage(Kind.SERVER_SOCKET, serverSocket);
    }

    public boolean containsData() {
        return kind == Kind.DATA;
    }

    public boolean containsComposite() {
        return kind == Kind.COMPOSITE;
    }

    public boolean containsStatus() {
        return kind == Kind.STATUS;
    }

    public boolean containsString() {
        return kind == Kind.STRING;
    }

    public boolean containsLink() {
        return kind == Kind.LINK;
    }

    public boolean containsIsolate() {
        return kind == Kind.ISOLATE;
    }

    public boolean containsSocket() {
        return kind == Kind.SOCKET;
    }

    public boolean containsServerSocket() {
        return kind == Kind.SERVER_SOCKET;
    }

    public byte[] extractData() {
        return ((byte[]) content(Kind.DATA)).clone();
    }

    public LinkMessage[] extractComposite() {
        return ((LinkMessage[]) content(Kind.COMPOSITE)).clone();
    }

    public IsolateStatus extractStatus() {
        return (IsolateStatus) content(Kind.STATUS);
    }

    public String extractString() {
        return (String) content(Kind.STRING);
    }

    public Link extractLink() {
        return (Link) content(Kind.LINK);
    }

    public Isolate extractIsolate() {
        return (Isolate) content(Kind.ISOLATE);
    }

    public Socket extractSocket() {
        return (Socket) content(Kind.SOCKET);
    }

    public ServerSocket extractServerSocket() {
        return (ServerSocket) content(Kind.SERVER_SOCKET);
    }

    /** The content, whatever its kind. */
    public Object extract() {
        return containsData() ? extractData() : containsComposite() ? extractComposite() : content;
    }

    private Object content(Kind wanted) {
        if (kind != wanted) throw new IllegalStateException("the message holds " + kind + ", not " + wanted);
        return content;
    }

    @Override
    public String toString() {
        return "LinkMessage of " + kind;
    }
}
