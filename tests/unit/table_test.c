#include "tests/unit/unit.h"
#include "vm/table.h"

enum { KEYS = 500 };

static uintptr_t key_of(unsigned number) {
    return (uintptr_t)(number + 1) * 64; /* as addresses are */
}

static void assert_holds(const Table *table, void *const *model) {
    uint32_t count = 0, seen = 0;
    for (unsigned i = 0; i < KEYS; i++) {
        ck_assert_ptr_eq(table_get(table, key_of(i)), model[i]);
        count += model[i] != NULL;
    }
    table_each(entry, table) {
        seen++;
    }
    ck_assert_uint_eq(table->count, count);
    ck_assert_uint_eq(seen, count);
}

START_TEST(random_changes_agree_with_an_array) {
    Table table = {0};
    void *model[KEYS] = {0};
    unsigned seed = 1;
    for (uintptr_t step = 1; step <= 20000; step++) {
        unsigned number = rand_r(&seed) % KEYS;
        if (rand_r(&seed) % 4 == 0) {
            ck_assert_ptr_eq(table_remove(&table, key_of(number)), model[number]);
            model[number] = NULL;
        } else {
            table_put(&table, key_of(number), model[number] = (void *)step);
        }
        if (step % 1000 == 0)
            assert_holds(&table, model);
    }
    Table copy = table_copy(&table);
    table_free(&table);
    assert_holds(&copy, model);
    table_free(&copy);
}
END_TEST

static bool count_and_keep_thirds(TableEntry *entry, UNUSED void *context) {
    ++*(unsigned *)entry->value;
    return entry->key % 3 == 0;
}

START_TEST(a_filter_sees_each_entry_once) {
    for (unsigned size = 0; size <= KEYS; size += 19) {
        Table table = {0};
        unsigned visits[KEYS] = {0};
        void *model[KEYS] = {0};
        for (unsigned i = 0; i < size; i++)
            table_put(&table, key_of(i), &visits[i]);
        table_filter(&table, count_and_keep_thirds, NULL);
        for (unsigned i = 0; i < size; i++) {
            ck_assert_uint_eq(visits[i], 1);
            model[i] = key_of(i) % 3 == 0 ? &visits[i] : NULL;
        }
        assert_holds(&table, model);
        table_free(&table);
    }
}
END_TEST

UNIT_MAIN(random_changes_agree_with_an_array, a_filter_sees_each_entry_once)
