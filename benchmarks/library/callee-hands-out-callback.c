/* Unknown code reaches a function that resets the count. */
static int count;
static void reset(void) { count = 0; }
static struct hooks { void (*reset)(void); } hooks = {reset};
void run(struct hooks *);
void submit(void) { run(&hooks); }
void f(void) {
  while (count < 10) count++, submit();
}
