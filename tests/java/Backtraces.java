// options: -Xmx32m --add-exports java.base/jdk.internal.org.objectweb.asm=ALL-UNNAMED
// slow-tiers: stress
import static jdk.internal.org.objectweb.asm.Opcodes.*;
import static support.Report.*;

import java.lang.ref.WeakReference;
import java.lang.reflect.*;
import java.util.*;
import java.util.function.Supplier;
import support.Assembler;

/** What a throwable remembers of the stack, and how long that and interned strings keep things alive. */
public class Backtraces {
    static class Built extends RuntimeException {
        Built(int depth) {
            super(depth == 0 ? null : new Built(depth - 1));
        }

        @Override
        public Throwable fillInStackTrace() {
            return super.fillInStackTrace();
        }
    }

    static class Maker {
        final Throwable made = new Throwable();
    }

    static List<String> frames(Throwable thrown, int count) {
        return Arrays.stream(thrown.getStackTrace()).limit(count).map(Object::toString).toList();
    }

    static Throwable deep(int depth) {
        return depth == 0 ? new Throwable() : deep(depth - 1);
    }

    static void hoard(List<long[]> kept) {
        while (true) kept.add(Arrays.stream(new long[4000]).map(zero -> 1).toArray());
    }

    static Throwable fromAnotherLoader(List<WeakReference<Object>> watched) throws Exception {
        Assembler assembler = new Assembler();
        assembler.addClass("Thrower", "java/lang/Object").method(ACC_PUBLIC | ACC_STATIC, "make", "()Ljava/lang/Object;", code -> {
            Assembler.construct(code, "java/lang/Error");
            code.visitInsn(ARETURN);
        });
        watched.add(new WeakReference<>(assembler));
        return (Throwable) assembler.loadClass("Thrower").getMethod("make").invoke(null);
    }

    public static void main(String[] args) throws Exception {
        hot("own constructors are left out", () -> frames(new Built(2).getCause(), 1));
        hot("others' are not", () -> frames(new Maker().made, 2));
        hot("through a reference", () -> frames(((Supplier<Throwable>) Throwable::new).get(), 1));
        show("at most", deep(1500).getStackTrace().length, deep(1000).getStackTrace().length);
        show("refilled", frames(deep(3).fillInStackTrace(), 2));
        attempt("in a native method", () -> {
            try {
                return Array.get(new int[0], 0);
            } catch (RuntimeException thrown) {
                StackTraceElement top = thrown.getStackTrace()[0];
                return List.of(top, top.getLineNumber(), top.getModuleVersion().equals(System.getProperty("java.version")));
            }
        });

        List<WeakReference<Object>> watched = new ArrayList<>();
        Throwable[] held = {fromAnotherLoader(watched)};
        System.gc();
        show("keeps its classes", watched.get(0).get() != null, frames(held[0], 1));
        held[0] = null;
        show("and lets them go", collectUntil(() -> watched.get(0).get() == null));

        WeakReference<String> interned = new WeakReference<>(("never a literal " + args.length).intern());
        String kept = ("kept " + args.length).intern();
        for (int i = 0; i < 20_000; i++) Integer.toString(i, 36).intern();
        show("interned weakly", collectUntil(() -> interned.get() == null), kept == ("kept " + args.length).intern());
        String wide = "€".repeat(3000), narrow = "é".repeat(5000);
        show("long ones", wide.intern() == new String(wide).intern(), narrow.intern() == new String(narrow).intern(),
            (narrow + "a").intern() == (narrow + "b").intern(), "".intern() == new String().intern(), "\0" == new String("\0").intern());

        for (int round = 0; round < 7; round++) {
            try {
                hoard(new ArrayList<>());
            } catch (OutOfMemoryError error) {
                show("out of memory", error.getMessage(), error.getCause(), round > 0 || frames(error, 32).toString().contains("hoard"));
            }
        }
    }
}
