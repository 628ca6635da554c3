/* The caller's pointer may be to a function of the file. */
struct hooks { int (*run)(void); };
int idle(void) { return 0; }
void f(struct hooks *h) {
  while (h->run == idle) {}
}
