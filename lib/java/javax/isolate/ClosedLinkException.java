package javax.isolate;

import java.io.IOException;

/** A link has been closed, or one of its ends has exited. */
public class ClosedLinkException extends IOException {
    private static final long serialVersionUID = 1;

    public ClosedLinkException() {}

    public ClosedLinkException(String message) {
        super(message);
    }
}
