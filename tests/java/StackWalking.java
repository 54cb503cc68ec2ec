import static java.lang.StackWalker.Option.*;
import static support.Report.*;

import java.util.*;
import java.util.stream.*;

/** StackWalker: frames in batches, hidden and reflective frames, callers, and walks through compiled code. */
public class StackWalking {
    static final StackWalker WALKER = StackWalker.getInstance(RETAIN_CLASS_REFERENCE);

    static class Other {
        static Class<?> caller() { return WALKER.getCallerClass(); }
        static Class<?> relay() { return caller(); }
    }

    static Object deep(int depth, Computation bottom) throws Throwable {
        return depth == 0 ? bottom.compute() : deep(depth - 1, bottom);
    }

    static String leaf(long unused, String[] more) {
        return WALKER.walk(frames -> frames.limit(2).map(frame -> frame + "@" + frame.getByteCodeIndex() + frame.getDescriptor()
            + frame.getDeclaringClass() + frame.getMethodType()).collect(Collectors.joining(", ")));
    }

    static String middle() {
        return leaf(0, null);
    }

    public static List<String> names(StackWalker walker) {
        return walker.walk(frames -> frames.map(frame -> frame.getMethodName() + (frame.isNativeMethod() ? "*" : "")).toList());
    }

    public static void main(String[] args) throws Throwable {
        for (int i = 0; i < HOT / 10; i++) middle();
        show("frames", middle());
        hot("callers", () -> List.of(Other.caller(), Other.relay()));
        show("many batches", deep(700, () -> WALKER.walk(Stream::count)), deep(100, () -> WALKER.walk(s -> s.skip(102).findFirst().orElseThrow())));
        show("a walk within a walk", deep(20, () -> WALKER.walk(outer -> outer.mapToInt(frame -> names(WALKER).isEmpty() ? 0 : 1).sum())));
        var names = StackWalking.class.getMethod("names", StackWalker.class);
        show("reflection hidden", names.invoke(null, WALKER));
        show("reflection shown", names.invoke(null, StackWalker.getInstance(SHOW_REFLECT_FRAMES)));
        show("lambda hidden", deep(0, () -> names(WALKER)));
        show("lambda shown", deep(0, () -> names(StackWalker.getInstance(SHOW_HIDDEN_FRAMES))));
        attempt("escaped stream", () -> WALKER.walk(frames -> frames).count());
        attempt("throwing function", () -> WALKER.walk(frames -> { throw new IllegalStateException("inside"); }));
        attempt("no caller", () -> StackWalker.getInstance().getCallerClass());
        show("own thread", (Object) Thread.currentThread().getStackTrace());
    }
}
