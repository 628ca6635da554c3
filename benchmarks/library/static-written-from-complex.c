/* An assignment that is not modelled changes the step. */
static int step = 1;
void set(_Complex double z) { step = z; }
void f(int n) { while (n > 0) n -= step; }
