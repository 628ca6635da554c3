extern void (*fatal)(int) __attribute__((noreturn));
int main(void) {
  fatal(1);
  for (;;) {}
}
