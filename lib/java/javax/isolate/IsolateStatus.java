package javax.isolate;

/** A change in an isolate's life, as a {@linkplain Isolate#newStatusLink status link} reports it. */
public final class IsolateStatus {
    /** In the order in which every isolate passes through them. One that fails to start skips STARTED. */
    public enum State { STARTING, STARTED, EXITING, EXITED }

    public enum ExitReason {
        /** Its last thread that was no daemon ended. */
        IMPLICIT_EXIT,
        /** It called System.exit, or Isolate.exit on itself. */
        SELF_EXIT,
        /** It called Runtime.halt, or Isolate.halt on itself. */
        SELF_HALT,
        /** Another isolate called Isolate.exit on it. */
        OTHER_EXIT,
        /** Another isolate halted it, or it was ended for passing a limit. */
        OTHER_HALT,
        /** As IMPLICIT_EXIT, but its main method had thrown. */
        UNCAUGHT_EXCEPTION
    }

    private final State state;
    private final ExitReason reason;
    private final int exitCode;

    /** From the VM's form: the ordinals of the state and the reason in a byte each, above the exit code. */
    IsolateStatus(long packed) {
        state = State.values()[(byte) (packed >> 40)];
        reason = ExitReason.values()[(byte) (packed >> 32)];
        exitCode = (int) packed;
    }

    long pack() {
        return (long) state.ordinal() << 40 | (long) reason.ordinal() << 32 | Integer.toUnsignedLong(exitCode);
    }

    public State getState() {
        return state;
    }

    /** @throws IllegalStateException unless the state is EXITING or EXITED */
    public int getExitCode() {
        requireEnd();
        return exitCode;
    }

    /** @throws IllegalStateException unless the state is EXITING or EXITED */
    public ExitReason getExitReason() {
        requireEnd();
        return reason;
    }

    private boolean isEnding() {
        return state.compareTo(State.EXITING) >= 0;
    }

    private void requireEnd() {
        if (!isEnding()) throw new IllegalStateException("the isolate is " + state);
    }

    @Override
    public boolean equals(Object other) {
        return other instanceof IsolateStatus status && status.pack() == pack();
    }

    @Override
    public int hashCode() {
        return Long.hashCode(pack());
    }

    @Override
    public String toString() {
        return isEnding() ? state + " (" + reason + ", " + exitCode + ")" : state.toString();
    }
}
