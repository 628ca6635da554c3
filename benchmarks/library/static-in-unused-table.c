/* A table that only the linker uses leads to the step. */
static int step = 1;
static int *const all[] __attribute__((used, section("knobs"))) = {&step};
void f(int n) { while (n > 0) n -= step; }
