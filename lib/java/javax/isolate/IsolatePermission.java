package javax.isolate;

import java.security.BasicPermission;

/**
 * What a security manager is asked for: "create" to make an isolate, and "control" to end one. A new isolate
 * has no security manager, so "create" is as strong as any permission.
 */
public final class IsolatePermission extends BasicPermission {
    private static final long serialVersionUID = 1;

    public IsolatePermission(String name) {
        super(name);
    }

    public IsolatePermission(String name, String actions) {
        super(name, actions);
    }

    @SuppressWarnings("removal")
    static void check(String name) {
        SecurityManager manager = System.getSecurityManager();
        if (manager != null) manager.checkPermission(new IsolatePermission(name));
    }
}
