// options: --add-exports java.base/jdk.internal.org.objectweb.asm=ALL-UNNAMED
import static jdk.internal.org.objectweb.asm.Opcodes.*;
import static support.Report.*;

import java.lang.module.*;
import java.nio.file.*;
import java.util.*;
import java.util.concurrent.Callable;
import jdk.internal.org.objectweb.asm.*;
import support.Assembler;

/** A layer of two modules, made at run time: the VM enforces their reads and exports as these change. */
public class ModuleLayers {
    static void writeModule(String name, String exported, String... required) throws Exception {
        ClassWriter writer = new ClassWriter(0);
        writer.visit(V17, ACC_MODULE, "module-info", null, null, null);
        ModuleVisitor module = writer.visitModule(name, 0, "1.2");
        module.visitRequire("java.base", ACC_MANDATED, null);
        for (String other : required) module.visitRequire(other, 0, null);
        module.visitExport(exported, 0);
        write(name, "module-info", writer.toByteArray());
    }

    /** Writes a Callable that makes an instance of `target`. */
    static void writeClass(String module, String name, String target) throws Exception {
        Assembler.Draft draft = new Assembler.Draft(V17, ACC_PUBLIC, name, "java/lang/Object", "java/util/concurrent/Callable");
        write(module, name, draft.constructor().method(ACC_PUBLIC, "call", "()Ljava/lang/Object;", m -> {
            Assembler.construct(m, target);
            m.visitInsn(ARETURN);
        }).bytes());
    }

    static void write(String module, String name, byte[] bytes) throws Exception {
        Path file = Path.of("modules", module, name + ".class");
        Files.createDirectories(file.getParent());
        Files.write(file, bytes);
    }

    static Object call(ModuleLayer layer, String module, String name) throws Exception {
        return ((Callable<?>) Class.forName(layer.findModule(module).orElseThrow(), name).getConstructor().newInstance()).call();
    }

    static ModuleLayer.Controller newLayer() {
        Configuration configuration = ModuleLayer.boot().configuration().resolve(ModuleFinder.of(Path.of("modules")), ModuleFinder.of(), Set.of("client"));
        return ModuleLayer.defineModulesWithOneLoader(configuration, List.of(ModuleLayer.boot()), null);
    }

    static void tryAll(String label, ModuleLayer layer) {
        show(label);
        for (String name : List.of("client.Polite", "client.Nosy")) refusal(name, () -> call(layer, "client", name));
        refusal("api.Backwards", () -> call(layer, "library", "api.Backwards"));
    }

    public static void main(String[] args) throws Exception {
        writeModule("library", "api");
        writeModule("client", "client", "library");
        writeClass("library", "api/Service", "java/lang/Throwable");
        writeClass("library", "api/Backwards", "client/Polite");
        writeClass("library", "internal/Detail", "java/lang/Object");
        writeClass("client", "client/Polite", "api/Service");
        writeClass("client", "client/Nosy", "internal/Detail");

        ModuleLayer closed = newLayer().layer();
        ModuleLayer.Controller opened = newLayer();
        Module client = opened.layer().findModule("client").orElseThrow(), library = opened.layer().findModule("library").orElseThrow();
        opened.addExports(library, "internal", client).addReads(library, client);
        tryAll("with more reads and exports", opened.layer());
        tryAll("as declared", closed);
        show("a frame names its module", ((Throwable) call(closed, "library", "api.Service")).getStackTrace()[0]);
        show("the boot layer", new TreeSet<>(ModuleLayer.boot().modules().stream().map(Module::getName).toList()));
        show("modules of classes", int[].class.getModule(), java.sql.Date[].class.getModule(), ModuleLayers.class.getModule().isNamed());
    }
}
