/* The caller's pointer may be to a literal that the file has handed out. */
static const char *const empty = "";
const char *nothing(void) { return empty; }
void f(const char *s) {
  while (s == empty) {}
}
