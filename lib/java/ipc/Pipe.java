package ipc;

import java.io.InterruptedIOException;
import java.io.IOException;
import java.net.SocketException;
import java.net.SocketTimeoutException;

/**
 * Bytes on their way from one peer to another, in a shared ring.
 *
 * <p>One thread reads and one writes at a time. They copy outside the lock, and take it only to wait or to wake.
 */
final class Pipe {
    private static final int CAPACITY = 128 << 10;
    /** Smaller than the ring, so that the reader can start while the writer goes on. */
    private static final int LARGEST_STEP = CAPACITY / 8;
    /** Some tens of microseconds: a busy peer answers within that, and the lock would cost both sides more. */
    private static final int SPINS = 1000;
    private static final long MILLIS_BETWEEN_CHECKS = 50;

    private final byte[] ring = new byte[CAPACITY];
    private final int reader, writer;
    private volatile long taken, given;
    private volatile boolean isReaderDone, isWriterDone;
    private volatile int sleepers;

    Pipe(int reader, int writer) {
        this.reader = reader;
        this.writer = writer;
    }

    int available() {
        return isReaderDone ? 0 : (int) (given - taken);
    }

    /** At least one byte, or -1 at the end. A timeout of 0 is for ever. */
    int read(byte[] bytes, int offset, int length, int timeoutMillis) throws IOException {
        if (given == taken) {
            await(true, timeoutMillis);
        }
        int start = (int) (taken % CAPACITY), count = Math.min(Math.min(length, available()), CAPACITY - start);
        if (count == 0) {
            return -1;
        }
        System.arraycopy(ring, start, bytes, offset, count);
        taken += count;
        wake();
        return count;
    }

    void write(byte[] bytes, int offset, int length) throws IOException {
        while (length > 0) {
            if (given - taken == CAPACITY) {
                await(false, 0);
            }
            if (isOver()) {
                throw new SocketException("Broken pipe");
            }
            int start = (int) (given % CAPACITY), room = Math.min(CAPACITY - (int) (given - taken), CAPACITY - start);
            int count = Math.min(Math.min(length, LARGEST_STEP), room);
            System.arraycopy(bytes, offset, ring, start, count);
            given += count;
            wake();
            offset += count;
            length -= count;
        }
    }

    void endReading() {
        isReaderDone = true;
        wake();
    }

    void endWriting() {
        isWriterDone = true;
        wake();
    }

    boolean isOver() {
        return isReaderDone || isWriterDone || !Segment.hasPeer(reader) || !Segment.hasPeer(writer);
    }

    private void wake() {
        if (sleepers > 0) {
            synchronized (this) {
                notifyAll();
            }
        }
    }

    private void await(boolean reads, int timeoutMillis) throws InterruptedIOException {
        for (int spins = 1; spins <= SPINS; spins++) {
            if (given - taken != (reads ? 0 : CAPACITY)) {
                return;
            }
            if (spins % 100 == 0) {
                Thread.yield();
            } else {
                Thread.onSpinWait();
            }
        }
        sleep(reads, timeoutMillis);
    }

    /** As with any socket, an interrupt does not end the wait, but stays set. */
    private synchronized void sleep(boolean reads, int timeoutMillis) throws InterruptedIOException {
        long deadline = System.nanoTime() + timeoutMillis * 1_000_000L;
        boolean isInterrupted = false;
        sleepers++;
        try {
            while (given - taken == (reads ? 0 : CAPACITY) && !isOver()) {
                long left = timeoutMillis == 0 ? Long.MAX_VALUE : deadline - System.nanoTime();
                if (left <= 0) {
                    throw new SocketTimeoutException("Read timed out");
                }
                try {
                    wait(Math.min(MILLIS_BETWEEN_CHECKS, left / 1_000_000 + 1));
                } catch (InterruptedException interrupt) {
                    isInterrupted = true;
                }
            }
        } finally {
            sleepers--;
            if (isInterrupted) {
                Thread.currentThread().interrupt();
            }
        }
    }
}
