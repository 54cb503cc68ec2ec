/* A library that the library of tests/native/stateful.c needs, with a C global of its own. */
int counter_next(void) {
    static int count;
    return ++count;
}
