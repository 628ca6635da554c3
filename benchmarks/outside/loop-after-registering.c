// Whatever the handler counts, the loop after its registration has no way out.
void enrol(void (*)(void));
static int events;
static void handler(void) { events++; }
int main(void) {
  enrol(handler);
  for (;;) {}
}
