extern void (*hook)(void);
static void spin(void) { for (;;) {} }
int main(void) {
  hook = spin;
  hook();
}
