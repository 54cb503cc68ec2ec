/* What every unit test shares: Check, and a `main` that runs the tests that it is given.
 *
 * Each test runs in a process of its own. Set CK_FORK=no to follow one in a debugger. */
#pragma once

#include <check.h>
#include <stdlib.h>

enum { UNIT_TIME_LIMIT_S = 60 };

static inline int unit_run(const char *name, const TTest *const *tests, size_t count) {
    TCase *all = tcase_create("all");
    tcase_set_timeout(all, UNIT_TIME_LIMIT_S);
    for (size_t i = 0; i < count; i++)
        tcase_add_test(all, tests[i]);
    Suite *suite = suite_create(name);
    suite_add_tcase(suite, all);
    SRunner *runner = srunner_create(suite);
    srunner_run_all(runner, CK_ENV);
    int failed = srunner_ntests_failed(runner);
    srunner_free(runner);
    return failed ? EXIT_FAILURE : EXIT_SUCCESS;
}

#define UNIT_MAIN(...)                                                  \
    int main(void) {                                                    \
        const TTest *const tests[] = {__VA_ARGS__};                     \
        return unit_run(__FILE__, tests, sizeof tests / sizeof *tests); \
    }
