/* Both ends of an empty buffer may be null. */
void f(char *p, char *end) {
  while (!p && p == end) {}
  while (p < end) p++;
}
