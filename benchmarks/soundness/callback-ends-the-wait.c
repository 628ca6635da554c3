void run(void (*)(void));
static int done;
static void finish(void) { done = 1; }
int main(void) {
  run(finish);
  while (!done) {}
}
