/* A built-in that is not modelled changes the step. */
static int step = 1;
void set(void) { __atomic_store_n(&step, 0, 0); }
void f(int n) { while (n > 0) n -= step; }
