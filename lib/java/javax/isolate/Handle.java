package javax.isolate;

import java.lang.ref.PhantomReference;
import java.lang.ref.Reference;
import java.lang.ref.ReferenceQueue;
import java.util.HashSet;
import java.util.Set;

/** One hold on an isolate or a link in the VM. Making a handle lets go of the dead ones, so no thread is needed. */
final class Handle extends PhantomReference<Object> {
    private static final ReferenceQueue<Object> DEAD = new ReferenceQueue<>();
    private static final Set<Handle> LIVE = new HashSet<>();

    private final long id;

    private Handle(Object owner, long id) {
        super(owner, DEAD);
        this.id = id;
    }

    /** Keeps {@code id} held for as long as {@code owner} is reachable, and returns it. */
    static synchronized long keep(Object owner, long id) {
        for (Reference<?> dead; (dead = DEAD.poll()) != null;) {
            LIVE.remove(dead);
            Natives.release(((Handle) dead).id);
        }
        LIVE.add(new Handle(owner, id));
        return id;
    }
}
