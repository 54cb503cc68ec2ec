#include "classloader/wording.h"

#include "classloader/loader.h"
#include "classloader/modules.h"
#include "vm/monitor.h"
#include "vm/object.h"
#include "vm/string.h"
#include "vm/vm.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void wording_release(Wording *words) {
    vector_each(text, &words->texts) {
        free(*text);
    }
    vector_free(&words->texts);
}

static char *keep(Wording *words, char *text) {
    CHECK(text);
    vector_push(&words->texts, text);
    return text;
}

const char *wording_format(Wording *words, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    char *text;
    int length = vasprintf(&text, format, arguments);
    va_end(arguments);
    return keep(words, length < 0 ? NULL : text);
}

const char *wording_string(Wording *words, const Object *string) {
    return string ? keep(words, string_to_utf8(string)) : "";
}

const char *wording_name(Wording *words, const Symbol *name) {
    char *text = keep(words, strdup(name->text));
    for (char *slash = text; (slash = strchr(slash, '/'));)
        *slash = '.';
    return text;
}

const char *wording_class(Wording *words, const Class *class) {
    return keep(words, class_external_name(class));
}

const char *wording_kind(const Class *class) {
    return class_is_interface(class)      ? "interface"
           : class->access & ACC_ABSTRACT ? "abstract class"
                                          : "class";
}

const char *wording_member(Wording *words, const Class *holder, const Symbol *name,
                           const Symbol *descriptor) {
    return keep(words, descriptor_external_name(holder, name, descriptor));
}

const char *wording_method(Wording *words, const Method *method) {
    return keep(words, method_external_name(method));
}

const char *wording_loader(Wording *words, Object *loader) {
    if (!loader)
        return "'bootstrap'";
    Object *name = FIELD(Object *, loader, ClassLoader_nameAndId);
    return name ? keep(words, string_to_utf8(name)) : wording_class(words, object_class(loader));
}

const char *wording_loader_of(Wording *words, const Class *class) {
    return wording_loader(words, class_loader(words->thread, class));
}

const char *wording_module(Wording *words, const Class *class) {
    ModuleRecord module = class_module(words->thread, class);
    if (module.name)
        return wording_format(words, "module %s", module.name->text);
    return wording_format(words, "unnamed module @0x%x",
                          module.object ? object_identity_hash(words->thread, module.object) : 0);
}

/* The JDK's own modules go without their version. */
static bool shows_version(const ModuleRecord *module) {
    if (!module->version || !module->location)
        return module->version;
    return !symbol_starts_with(module->location, "jrt:/java.") &&
           !(symbol_starts_with(module->location, "jrt:/jdk.") && module->loader->kind != LOADER_CUSTOM);
}

static const char *module_and_loader(Wording *words, const Class *class) {
    ModuleRecord module = class_module(words->thread, class);
    const char *loader = wording_loader_of(words, class);
    if (!module.name)
        return wording_format(words, "unnamed module of loader %s", loader);
    bool has_version = shows_version(&module);
    return wording_format(words, "module %s%s%s of loader %s", module.name->text, has_version ? "@" : "",
                          has_version ? module.version->text : "", loader);
}

const char *wording_place(Wording *words, const Class *class, bool with_parent) {
    const char *place =
        wording_format(words, "%s is in %s", wording_class(words, class), module_and_loader(words, class));
    Object *loader = class_loader(words->thread, class);
    if (!with_parent || loader_record(words->thread, loader)->kind != LOADER_CUSTOM)
        return place;
    return wording_format(words, "%s, parent loader %s", place,
                          wording_loader(words, FIELD(Object *, loader, ClassLoader_parent)));
}

const char *wording_places(Wording *words, const Class *a, const Class *b) {
    if (class_adopt(words->thread, a)->module != class_adopt(words->thread, b)->module)
        return wording_format(words, "%s; %s", wording_place(words, a, false),
                              wording_place(words, b, false));
    return wording_format(words, "%s and %s are in %s", wording_class(words, a), wording_class(words, b),
                          module_and_loader(words, b));
}
