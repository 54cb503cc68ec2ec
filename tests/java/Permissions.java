// options: -Djava.security.manager=allow
import static support.Report.*;

import java.io.File;
import java.security.*;
import java.util.*;
import java.util.function.Function;

/** The SecurityManager sees every protection domain on the stack, down to the nearest privileged frame. */
@SuppressWarnings("removal")
public class Permissions {
    /** Calls back from a class that has no permissions. */
    public static class Untrusted implements Function<PrivilegedAction<?>, Object> {
        public Object apply(PrivilegedAction<?> action) { return action.run(); }
    }

    static class Manager extends SecurityManager {
        List<String> context() { return Arrays.stream(getClassContext()).limit(2).map(Class::getName).toList(); }
        @Override public void checkExit(int status) { throw new SecurityException("exit " + status); }
    }

    @SuppressWarnings("unchecked")
    static Function<PrivilegedAction<?>, Object> loadUntrusted() throws Exception {
        byte[] bytes = Permissions.class.getResourceAsStream("Permissions$Untrusted.class").readAllBytes();
        Class<?> type = new ClassLoader() {
            Class<?> define() { return defineClass(null, bytes, 0, bytes.length, new ProtectionDomain(null, null)); }
        }.define();
        return (Function<PrivilegedAction<?>, Object>) type.getConstructor().newInstance();
    }

    public static void main(String[] args) throws Exception {
        var untrusted = loadUntrusted();
        Policy.setPolicy(new Policy() {
            @Override public boolean implies(ProtectionDomain domain, Permission permission) { return true; }
        });
        Manager manager = new Manager();
        System.setSecurityManager(manager);
        PrivilegedAction<Object> read = () -> System.getProperty("file.separator");

        hot("trusted", read::run);
        hot("untrusted", () -> untrusted.apply(read));
        hot("privileged", () -> untrusted.apply(() -> AccessController.doPrivileged(read)));
        attempt("untrusted above privileged", () -> AccessController.doPrivileged((PrivilegedAction<?>) () -> untrusted.apply(read)));
        AccessControlContext captured = (AccessControlContext) untrusted.apply(AccessController::getContext);
        attempt("captured context", () -> AccessController.doPrivileged(read, captured));
        attempt("limited privilege", () -> untrusted.apply(() -> AccessController.doPrivileged(read, null, new PropertyPermission("other", "read"))));
        attempt("files", () -> untrusted.apply(() -> new File("secret").exists()));
        Runnable inherited = () -> attempt("inherited by a thread", read::run);
        Thread thread = (Thread) untrusted.apply(() -> new Thread(inherited));
        thread.start();
        thread.join();
        perform("exit", () -> System.exit(3));
        show("class context", manager.context());
    }
}
