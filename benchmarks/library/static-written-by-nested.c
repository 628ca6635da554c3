/* A function that is not modelled changes the step. */
static int step = 1;
void set(void) { void inner(void) { step = 0; } inner(); }
void f(int n) { while (n > 0) n -= step; }
