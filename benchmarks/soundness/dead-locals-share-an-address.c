/* Both calls have their local at one address. */
static int *local(void) {
  int x, *volatile p = &x;
  return p;
}
int main(void) {
  if (local() == local())
    for (;;) {}
}
