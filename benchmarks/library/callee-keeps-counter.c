/* One callee keeps the address that another one writes through. */
static int *kept;
static void keep(int *n) { kept = n; }
static void clear(void) { *kept = 0; }
void f(void) {
  int i = 0;
  keep(&i);
  while (i < 10) i++, clear();
}
