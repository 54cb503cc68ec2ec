package javax.isolate;

/** An isolate ended, or could not be made, before any of its program had run. */
public class IsolateStartupException extends Exception {
    private static final long serialVersionUID = 1;

    public IsolateStartupException() {}

    public IsolateStartupException(String message) {
        super(message);
    }

    public IsolateStartupException(String message, Throwable cause) {
        super(message, cause);
    }
}
