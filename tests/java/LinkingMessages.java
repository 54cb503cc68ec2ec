// options: --add-exports java.base/jdk.internal.org.objectweb.asm=ALL-UNNAMED
import static jdk.internal.org.objectweb.asm.Opcodes.*;

import java.lang.invoke.MethodHandles;
import java.lang.module.*;
import java.util.*;
import java.util.function.*;
import jdk.internal.org.objectweb.asm.MethodVisitor;
import jdk.internal.org.objectweb.asm.Type;
import support.Assembler.Draft;
import support.Report;

/** The full wording of the errors that involve loaders, modules and nests, and which of them are remembered. */
public class LinkingMessages {
    static final String OBJECT = "java/lang/Object";

    /** Defines its own classes before it asks its parent. */
    static class Own extends ClassLoader {
        final Map<String, Draft> drafts = new HashMap<>();
        final List<String> requests = new ArrayList<>();

        Own(String name, ClassLoader parent) { super(name, parent); }
        Own() { this("own", null); }

        Draft add(int access, String name, String parent, String... interfaces) {
            Draft draft = new Draft(V17, access, name, parent, interfaces);
            drafts.put(name.replace('/', '.'), draft);
            return (access & ACC_INTERFACE) == 0 ? draft.constructor() : draft;
        }

        Draft add(String name) { return add(ACC_PUBLIC, name, OBJECT); }
        Draft addInterface(String name) { return add(ACC_PUBLIC | ACC_INTERFACE | ACC_ABSTRACT, name, OBJECT); }

        Draft addRunner(String name, Consumer<MethodVisitor> body) {
            return add(name).method(ACC_PUBLIC | ACC_STATIC, "run", "()V", body.andThen(m -> m.visitInsn(RETURN)));
        }

        Class<?> define(byte[] bytes) { return defineClass(null, bytes, 0, bytes.length); }
        void run(String name) throws Exception { loadClass(name).getMethod("run").invoke(null); }
        void initialize(String name) throws Exception { Class.forName(name, true, this); }

        @Override protected Class<?> loadClass(String name, boolean resolve) throws ClassNotFoundException {
            requests.add(name);
            if (!drafts.containsKey(name)) return super.loadClass(name, resolve);
            Class<?> loaded = findLoadedClass(name);
            return loaded != null ? loaded : define(drafts.get(name).bytes());
        }
    }

    static void check(String label, Report.Action action) {
        StringBuilder line = new StringBuilder(label);
        try {
            action.run();
        } catch (Throwable thrown) {
            for (; thrown != null; thrown = thrown.getCause()) line.append(" <- ").append(thrown);
        }
        System.out.println(line.toString().replaceAll("(@|0x)(0x)?\\p{XDigit}{4,}", "$1"));
    }

    static void supertypes() {
        Own own = new Own();
        own.add(ACC_PUBLIC | ACC_FINAL, "p/Final", OBJECT);
        own.add(ACC_ABSTRACT, "q/Shy", OBJECT);
        own.add(ACC_INTERFACE | ACC_ABSTRACT, "q/ShyFace", OBJECT);
        own.add("p/Firm").answer(ACC_PUBLIC | ACC_FINAL, "m", "");
        own.add("p/Sealed").with(w -> { w.visitPermittedSubclassExperimental("p/Heir"); w.visitPermittedSubclassExperimental("q/Heir"); });
        own.addInterface("p/SealedFace").with(w -> w.visitPermittedSubclassExperimental("p/Heir"));
        own.add(ACC_PUBLIC, "p/Heir", "p/Sealed", "p/SealedFace");
        own.add(0, "q/Heir", "p/Sealed");
        own.add(ACC_PUBLIC, "p/A", "p/Final");
        own.add(ACC_PUBLIC, "p/B", "q/Shy");
        own.add(ACC_PUBLIC, "p/C", OBJECT, "q/ShyFace");
        own.add(ACC_PUBLIC, "p/D", "p/Firm").answer(ACC_PUBLIC, "m", "");
        own.add(ACC_PUBLIC, "p/E", "p/Sealed");
        own.add(ACC_PUBLIC, "p/F", OBJECT, "p/SealedFace");
        own.add(ACC_PUBLIC | ACC_INTERFACE | ACC_ABSTRACT, "p/G", OBJECT, "p/SealedFace");
        own.add(ACC_PUBLIC, "p/H", "p/SealedFace");
        own.add(ACC_PUBLIC, "p/I", OBJECT, "p/Firm");
        own.add(ACC_PUBLIC, "p/J", "p/K");
        own.add(ACC_PUBLIC, "p/K", "p/J");
        own.add(ACC_PUBLIC, "p/L", "p/Absent");
        own.add(ACC_PUBLIC, "p/M", "sun/nio/ch/FileChannelImpl");
        own.add(ACC_PUBLIC, "p/N", OBJECT, "sun/nio/ch/DirectBuffer");
        own.add(ACC_PUBLIC, "p/O", "jdk/internal/reflect/MagicAccessorImpl");
        for (String name : new TreeSet<>(own.drafts.keySet())) check(name, () -> own.initialize(name));
        check("twice", () -> own.define(own.drafts.get("p.Firm").bytes()));
    }

    static Own withSharedName() {
        Own parent = new Own("parent", null), child = new Own("child", parent);
        parent.add("p/Both");
        child.add("p/Both");
        parent.add("p/Base").field(ACC_PUBLIC | ACC_STATIC, "f", "[Lp/Both;")
            .method(ACC_PUBLIC | ACC_STATIC, "make", "()Lp/Both;", m -> { m.visitInsn(ACONST_NULL); m.visitInsn(ARETURN); })
            .method(ACC_PUBLIC, "take", "(ILp/Both;)V", m -> m.visitInsn(RETURN));
        parent.addInterface("p/Face").method(ACC_PUBLIC | ACC_ABSTRACT, "take", "(ILp/Both;)V", null);
        child.addRunner("p/Caller", m -> m.visitMethodInsn(INVOKESTATIC, "p/Base", "make", "()Lp/Both;", false));
        child.addRunner("p/Reader", m -> m.visitFieldInsn(GETSTATIC, "p/Base", "f", "[Lp/Both;"));
        child.add(ACC_PUBLIC, "p/Overrider", "p/Base").method(ACC_PUBLIC, "take", "(ILp/Both;)V", m -> m.visitInsn(RETURN));
        child.add(ACC_PUBLIC, "p/Implementer", OBJECT, "p/Face").method(ACC_PUBLIC, "take", "(ILp/Both;)V", m -> m.visitInsn(RETURN));
        return child;
    }

    static void constraints() throws Exception {
        for (String user : List.of("p.Caller", "p.Reader", "p.Overrider", "p.Implementer")) {
            for (int loadedFirst = 0; loadedFirst <= 2; loadedFirst++) {
                Own child = withSharedName();
                if (loadedFirst > 0) child.getParent().loadClass("p.Both");
                if (loadedFirst > 1) child.loadClass("p.Both");
                check(user + " " + loadedFirst, () -> {
                    child.initialize(user);
                    if (user.equals("p.Caller") || user.equals("p.Reader")) child.run(user);
                    child.loadClass("p.Both");
                    child.getParent().loadClass("p.Both");
                });
            }
        }
        Own child = withSharedName();
        check("cast", () -> child.loadClass("p.Both").cast(child.getParent().loadClass("p.Both").getConstructor().newInstance()));
        check("checkcast", () -> ((String[]) (Object) child.loadClass("p.Both").getConstructor().newInstance()).clone());
        check("between modules", () -> ((java.sql.Date) (Object) new int[0]).clone());
    }

    static void packagesAcrossLoaders() {
        Own parent = new Own("parent", null), child = new Own("child", parent);
        parent.add(0, "p/Shy", OBJECT);
        parent.add("p/Base").answer(0, "m", "base").field(ACC_STATIC, "f", "I").answer(ACC_STATIC | ACC_PROTECTED, "s", "")
            .method(ACC_PUBLIC, "toString", "()Ljava/lang/String;", m -> {
                m.visitVarInsn(ALOAD, 0);
                m.visitMethodInsn(INVOKEVIRTUAL, "p/Base", "m", "()Ljava/lang/String;", false);
                m.visitInsn(ARETURN);
            });
        parent.add(ACC_PUBLIC, "p/Sub", "p/Base").answer(0, "m", "sub");
        child.drafts.put("p.Sub", parent.drafts.get("p.Sub"));
        child.addRunner("p/A", m -> m.visitLdcInsn(Type.getType("[[Lp/Shy;")));
        child.addRunner("p/B", m -> m.visitFieldInsn(GETSTATIC, "p/Base", "f", "I"));
        child.addRunner("p/C", m -> m.visitMethodInsn(INVOKESTATIC, "p/Base", "s", "()Ljava/lang/String;", false));
        child.addRunner("p/D", m -> m.visitLdcInsn(Type.getObjectType("jdk/internal/misc/VM")));
        for (String name : List.of("p.A", "p.B", "p.C", "p.D")) check(name, () -> child.run(name));
        for (Own loader : List.of(parent, child))
            check("the same bytes", () -> System.out.println(loader.loadClass("p.Sub").getConstructor().newInstance()));
    }

    /** Only invokeinterface insists on a public method. */
    static void narrowOverrider() throws Exception {
        Own own = new Own();
        own.addInterface("p/Face").answer(ACC_PUBLIC, "m", "default");
        own.add(ACC_PUBLIC, "p/Base", OBJECT, "p/Face").method(ACC_PUBLIC, "toString", "()Ljava/lang/String;", m -> {
            m.visitVarInsn(ALOAD, 0);
            m.visitMethodInsn(INVOKEVIRTUAL, "p/Base", "m", "()Ljava/lang/String;", false);
            m.visitInsn(ARETURN);
        });
        own.add(ACC_PUBLIC, "p/Narrow", "p/Base").answer(ACC_PROTECTED, "m", "narrow");
        Report.hot("a narrow overrider", own.loadClass("p.Narrow").getConstructor().newInstance()::toString);
    }

    static void remembered() {
        Own own = new Own();
        own.addRunner("p/Early", m -> m.visitLdcInsn(Type.getObjectType("p/Late")));
        own.addRunner("p/Other", m -> m.visitLdcInsn(Type.getObjectType("p/Late")));
        check("absent", () -> own.run("p.Early"));
        own.add("p/Late");
        check("still absent for that entry", () -> own.run("p.Early"));
        check("present for another", () -> own.run("p.Other"));
        own.add("p/Broken").method(ACC_STATIC, "<clinit>", "()V", m -> {
            m.visitLdcInsn("x");
            m.visitMethodInsn(INVOKESTATIC, "java/lang/Integer", "parseInt", "(Ljava/lang/String;)I", false);
            m.visitInsn(RETURN);
        });
        own.add(ACC_PUBLIC, "p/Heir", "p/Broken");
        for (String name : List.of("p.Heir", "p.Heir", "p.Broken")) check(name, () -> own.initialize(name));
        System.out.println(own.requests);
    }

    static void nests() {
        Own own = new Own();
        own.add("p/Host").field(ACC_PRIVATE | ACC_STATIC, "f", "I").with(w -> { w.visitNestMember("p/Member"); w.visitNestMember("q/Far"); });
        Map<String, String> hosts = new TreeMap<>(Map.of("p/Member", "p/Host", "p/Stranger", "p/Host", "q/Far", "p/Host", "p/Orphan", "p/Absent"));
        hosts.forEach((name, host) -> {
            own.addRunner(name, m -> m.visitFieldInsn(GETSTATIC, "p/Host", "f", "I")).with(w -> w.visitNestHost(host));
            check(name, () -> own.run(name.replace('/', '.')));
            check(name, () -> System.out.println(own.loadClass(name.replace('/', '.')).getNestHost()));
        });
    }

    static ModuleLayer.Controller layer(Function<String, ClassLoader> loaders, ModuleDescriptor... descriptors) {
        Map<String, ModuleReference> references = new HashMap<>();
        for (ModuleDescriptor descriptor : descriptors)
            references.put(descriptor.name(), new ModuleReference(descriptor, null) {
                @Override public ModuleReader open() { throw new UnsupportedOperationException(); }
            });
        ModuleFinder finder = new ModuleFinder() {
            public Optional<ModuleReference> find(String name) { return Optional.ofNullable(references.get(name)); }
            public Set<ModuleReference> findAll() { return new HashSet<>(references.values()); }
        };
        Configuration configuration = ModuleLayer.boot().configuration().resolve(finder, ModuleFinder.of(), references.keySet());
        return ModuleLayer.defineModules(configuration, List.of(ModuleLayer.boot()), loaders);
    }

    static void modules() throws Exception {
        Own own = new Own();
        ModuleDescriptor user = ModuleDescriptor.newModule("user").version("1.2").exports("u").build();
        ModuleLayer.Controller controller = layer(name -> own, user, ModuleDescriptor.newModule("used").packages(Set.of("v")).build());
        Module from = controller.layer().findModule("user").get(), to = controller.layer().findModule("used").get();
        own.add("v/Target");
        own.add("w/Loose");
        for (int i = 0; i < 3; i++) own.addRunner("u/Try" + i, m -> m.visitLdcInsn(Type.getObjectType("v/Target")));
        own.addRunner("u/Out", m -> m.visitLdcInsn(Type.getObjectType("w/Loose")));
        check("not read", () -> own.run("u.Try0"));
        controller.addReads(from, to);
        check("not exported", () -> own.run("u.Try1"));
        controller.addExports(to, "v", from);
        check("allowed", () -> own.run("u.Try2"));
        check("remembered", () -> own.run("u.Try1"));
        check("unnamed", () -> own.run("u.Out"));
        check("version", () -> ((String) (Object) own.loadClass("u.Out").getConstructor().newInstance()).length());
        check("module twice", () -> layer(name -> own, user));
        check("package twice", () -> layer(name -> own, ModuleDescriptor.newModule("other").exports("u").build()));
        check("package in use", () -> layer(name -> own, ModuleDescriptor.newModule("other").exports("w").build()));
    }

    static void names() {
        for (String name : List.of("", "[", "[V", "[L;", "[[I", "[Ljava.lang.String", "[Ljava.lang.String;", "[La.b;", "java/lang/String",
                "java.lang.", "a..b", "a;b", "int", "[II", "Ljava.lang.String;", "[".repeat(255) + "I", "[".repeat(256) + "I"))
            for (ClassLoader loader : Arrays.asList(null, new Own(), LinkingMessages.class.getClassLoader()))
                check("forName", () -> Class.forName(name, false, loader));
        check("hidden", () -> {
            byte[] bytes = new Draft(V17, 0, "Hidden", OBJECT).bytes();
            Class<?> hidden = MethodHandles.lookup().defineHiddenClass(bytes, true).lookupClass();
            throw new Exception(hidden.arrayType().getName() + " " + hidden.descriptorString() + " " + hidden.getSimpleName());
        });
    }

    public static void main(String[] args) throws Exception {
        supertypes();
        constraints();
        packagesAcrossLoaders();
        narrowOverrider();
        remembered();
        nests();
        modules();
        names();
    }
}
