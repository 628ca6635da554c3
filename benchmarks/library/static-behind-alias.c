/* Another name for the step is exported. */
static int step = 1;
extern int stride __attribute__((alias("step")));
void f(int n) { while (n > 0) n -= step; }
