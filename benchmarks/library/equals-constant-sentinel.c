/* The caller's pointer may be to a constant. */
const int none = 0;
void f(const int *p) {
  while (p == &none) {}
}
