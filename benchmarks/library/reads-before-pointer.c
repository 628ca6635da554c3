/* A pointer may have memory before it. */
void f(const char *p) {
  while (p[-1] == 0) {}
}
