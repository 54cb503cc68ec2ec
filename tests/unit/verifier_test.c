/* The jimage reader, the parser and the verifier, on the classes of the JDK. */
#include "tests/unit/class_world.h"
#include "tests/unit/unit.h"
#include "vm/attributes.h"

#include <stdio.h>

static Class *parse(ClassWorld *world, Bytes bytes) {
    char problem[512];
    Class *class = class_world_parse(world, bytes, problem);
    if (!class)
        ck_abort_msg("%s", problem);
    return class;
}

static Class *parse_base_class(ClassWorld *world, const char *name) {
    return parse(world, jimage_find_class(world->image, "java.base", name));
}

static Verdict *verify(ClassWorld *world, Class *class) {
    VerifyFailure failure = {.message = "a class is missing"};
    Verdict *verdict = verification_run(class, &world->host, &failure);
    if (!verdict)
        ck_abort_msg("%s: %s", class->name->text, failure.message);
    return verdict;
}

START_TEST(image_finds_only_what_it_holds) {
    ClassWorld world;
    class_world_open(&world);
    ck_assert_str_eq(jimage_package_module(world.image, "java/sql/Date", 8), "java.sql");
    ck_assert_ptr_null(jimage_package_module(world.image, "java", 4));
    ck_assert_ptr_null(jimage_package_module(world.image, "java.sql", 8));
    ck_assert_ptr_nonnull(jimage_find(world.image, "java.base", "module-info.class").data);
    ck_assert_ptr_null(jimage_find_class(world.image, "java.sql", "java/lang/Object").data);
    ck_assert_ptr_null(jimage_find_class(world.image, "java.base", "java/lang/Objec").data);

    const char *problem;
    ck_assert_ptr_null(jimage_open(__FILE__, &problem));
    ck_assert_str_eq(problem, "it is not a jimage file");
}
END_TEST

START_TEST(every_class_of_the_image_passes) {
    ClassWorld world;
    class_world_open(&world);
    unsigned count = 0;
    for (uint32_t i = 0; i < jimage_resource_count(world.image); i++) {
        JimageResource resource = jimage_resource(world.image, i);
        if (strcmp(resource.extension, "class") != 0 || strcmp(resource.base, "module-info") == 0)
            continue;
        char name[512];
        snprintf(name, sizeof name, "%s/%s", resource.directory, resource.base);
        Class *class = world.host.load(&world.host, symbol_of(name), false);
        verdict_free(verify(&world, class ? class : parse(&world, resource.bytes)));
        count++;
    }
    ck_assert_uint_gt(count, 20000);
}
END_TEST

START_TEST(every_truncation_is_refused) {
    ClassWorld world;
    class_world_open(&world);
    Bytes bytes = jimage_find_class(world.image, "java.base", "java/util/Optional");
    char problem[512];
    for (uint32_t length = 0; length < bytes.length; length++) {
        ck_assert_ptr_null(class_world_parse(&world, (Bytes){bytes.data, length}, problem));
        ck_assert_str_eq(problem, "Truncated class file");
    }
}
END_TEST

START_TEST(parser_reads_annotations_and_call_sites) {
    ClassWorld world;
    class_world_open(&world);
    Class *class = parse_base_class(&world, "java/lang/Class");
    Method *for_name =
        class_find_method(class, symbol_of("forName"), symbol_of("(Ljava/lang/String;)Ljava/lang/Class;"));
    ck_assert_uint_eq(for_name->annotations, METHOD_CALLER_SENSITIVE);
    ck_assert_int_gt(method_line_number(for_name, 0), 1);
    ck_assert(
        class_find_field(parse_base_class(&world, "java/lang/String"), symbol_of("value"), symbol_of("[B"))
            ->is_stable);

    class = parse_base_class(&world, "java/util/concurrent/FutureTask");
    unsigned sites = 0;
    for (unsigned i = 1; i < class->constant_count; i++) {
        if (class->constants[i].is_call_site) {
            ck_assert_str_eq(constant_class_name(class, class->constants[i].first)->text,
                             "java/lang/invoke/VarHandle");
            ck_assert_uint_eq(class->constants[i].slot, sites++);
        }
    }
    ck_assert_uint_gt(sites, 0);
    ck_assert_uint_eq(class->call_site_count, sites);
}
END_TEST

START_TEST(replay_notices_another_hierarchy) {
    ClassWorld world;
    class_world_open(&world);
    Class *class = parse_base_class(&world, "java/util/Optional");
    Verdict *verdict = verify(&world, class);
    ck_assert(questions_replay(&verdict->questions, class, &world.host));

    Class *thrown = world.host.load(&world.host, symbol_of("java/util/NoSuchElementException"), false);
    thrown->super = class->super;
    ck_assert(!questions_replay(&verdict->questions, class, &world.host));
    VerifyFailure failure;
    ck_assert_ptr_null(verification_run(class, &world.host, &failure));
    ck_assert_int_eq(failure.class, KNOWN_VerifyError);
    ck_assert_ptr_nonnull(strstr(failure.message, "is not assignable to 'java/lang/Throwable'"));
}
END_TEST

UNIT_MAIN(image_finds_only_what_it_holds, every_class_of_the_image_passes, every_truncation_is_refused,
          parser_reads_annotations_and_call_sites, replay_notices_another_hierarchy)
