package javax.isolate;

import static java.lang.ref.Reference.reachabilityFence;

import java.io.IOException;
import java.util.Objects;

/**
 * A one-way connection between two isolates. A sender and a receiver wait until they meet, and the message is then
 * copied. Threads that wait to send are served in order. A link closes when either end closes it or exits.
 * Handles to one link are equal.
 */
public final class Link {
    final long id;

    Link(long id) {
        this.id = Handle.keep(this, id);
    }

    static Link[] wrap(long[] ids) {
        Link[] links = new Link[ids.length];
        for (int i = 0; i < ids.length; i++) links[i] = new Link(ids[i]);
        return links;
    }

    /**
     * Either isolate may have yet to start.
     *
     * @throws ClosedLinkException if one of them has exited
     */
    public static Link newLink(Isolate sender, Isolate receiver) throws ClosedLinkException {
        Link link = new Link(Natives.newLink(sender.id, receiver.id));
        reachabilityFence(sender);
        reachabilityFence(receiver);
        return link;
    }

    /**
     * Waits until the message is received.
     *
     * @throws ClosedLinkException if the link is closed first
     * @throws java.io.InterruptedIOException if the thread is interrupted first; that clears its interrupt
     * @throws UnsupportedOperationException unless the current isolate is the sender and this is no status link
     */
    public void send(LinkMessage message) throws IOException {
        Natives.send(id, Parcel.pack(Objects.requireNonNull(message, "message"), Natives.leadsToHost(id)));
        reachabilityFence(message);
        reachabilityFence(this);
    }

    /**
     * Waits for a message.
     *
     * @throws ClosedLinkException if the link is closed first
     * @throws java.io.InterruptedIOException if the thread is interrupted first; that clears its interrupt
     * @throws UnsupportedOperationException unless the current isolate is the receiver
     */
    public LinkMessage receive() throws IOException {
        Parcel parcel = new Parcel();
        Natives.receive(id, parcel);
        reachabilityFence(this);
        return parcel.unpack();
    }

    /** Closes it for both ends, and wakes those who wait on it. */
    public void close() {
        Natives.close(id);
        reachabilityFence(this);
    }

    public boolean isOpen() {
        boolean open = Natives.isOpen(id);
        reachabilityFence(this);
        return open;
    }

    public Isolate getSender() {
        return end(true);
    }

    public Isolate getReceiver() {
        return end(false);
    }

    private Isolate end(boolean sender) {
        Isolate isolate = new Isolate(Natives.linkEnd(id, sender));
        reachabilityFence(this);
        return isolate;
    }

    @Override
    public boolean equals(Object other) {
        return other instanceof Link link && link.id == id;
    }

    @Override
    public int hashCode() {
        return Long.hashCode(id);
    }

    @Override
    public String toString() {
        return "Link " + id;
    }
}
