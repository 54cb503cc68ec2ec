import static support.Report.*;

import java.lang.ref.*;
import java.util.*;
import java.util.concurrent.atomic.AtomicInteger;

/** Weak, soft and phantom references, finalizers and cleaners. */
public class References {
    static final AtomicInteger FINALIZED = new AtomicInteger();
    static volatile Phoenix risen;

    static class Mortal implements Cloneable {
        @Override @SuppressWarnings("deprecation")
        protected void finalize() {
            FINALIZED.incrementAndGet();
            throw new IllegalStateException("ignored");
        }

        Object copy() throws CloneNotSupportedException { return clone(); }
    }

    static class Phoenix {
        final int[] contents = {1, 2, 3};

        @Override @SuppressWarnings("deprecation")
        protected void finalize() {
            show("finalizing on", Thread.currentThread().getName());
            risen = this;
        }
    }

    static void strengths() throws Exception {
        ReferenceQueue<Object> queue = new ReferenceQueue<>();
        Object kept = new Object();
        Reference<Object> toKept = new WeakReference<>(kept, queue), weak = new WeakReference<>(new int[5000], queue);
        Reference<Object> soft = new SoftReference<>(new Object()), behindSoft = new WeakReference<>(soft.get());
        System.gc();
        show("after a collection", toKept.get() == kept, weak.refersTo(null), queue.remove() == weak, soft.get() != null, behindSoft.get() != null);
        Reference<Object> phantom = new PhantomReference<>(kept, queue);
        show("phantom", phantom.get(), phantom.refersTo(kept));
        toKept.clear();
        kept = null;
        System.gc();
        show("phantom queued", queue.remove() == phantom, phantom.refersTo(null), queue.poll());
        show("by hand", toKept.enqueue(), toKept.enqueue(), queue.poll() == toKept);
    }

    static void resurrection() throws Exception {
        Phoenix phoenix = new Phoenix();
        Reference<Object> weak = new WeakReference<>(phoenix), phantom = new PhantomReference<>(phoenix, null);
        phoenix = null;
        collectUntil(() -> risen != null);
        show("risen", risen.contents, weak.get(), phantom.refersTo(risen));
        risen = null;
        show("finalized only once", collectUntil(() -> phantom.refersTo(null)), risen);
    }

    static void makeMortals() throws Exception {
        for (int i = 0; i < HOT / 2; i++) new Mortal().copy();
    }

    static void tables() throws Exception {
        Map<Object, String> map = new WeakHashMap<>();
        List<Object> keys = new ArrayList<>();
        for (int i = 0; i < 1000; i++) {
            keys.add(new Object());
            map.put(keys.get(i), "value");
        }
        System.gc();
        keys.subList(10, 1000).clear();
        show("weak keys", collectUntil(() -> map.size() == 10), keys.size());
        Reference<String> interned = new WeakReference<>(("made at run time " + keys.size()).intern());
        show("interned strings are weak", collectUntil(() -> interned.get() == null));
    }

    public static void main(String[] args) throws Exception {
        strengths();
        resurrection();
        makeMortals();
        show("finalizers, of clones too", collectUntil(() -> FINALIZED.get() == HOT));
        System.runFinalization();
        AtomicInteger cleaned = new AtomicInteger();
        Cleaner cleaner = Cleaner.create();
        for (int i = 0; i < 100; i++) cleaner.register(new Object(), cleaned::incrementAndGet);
        show("cleaners", collectUntil(() -> cleaned.get() == 100));
        tables();
    }
}
