package kernels;

/** A few milliseconds of work. Every run does the same, and returns a checksum of what it computed. */
public interface Kernel {
    long run() throws Throwable;
}
