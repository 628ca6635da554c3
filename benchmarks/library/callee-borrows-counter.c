/* A callee writes the local that it is lent. */
static void clear(int *n) { *n = 0; }
static void pass(int *n) { clear(n); }
void f(void) {
  for (int i = 0; i < 10; i++) pass(&i);
}
