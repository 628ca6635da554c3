extern int __VERIFIER_nondet_int(void);

int state;

void react(int event) {
  switch (state) {
  case 0: state = event == 17 ? 1 : 4; break;
  case 1: state = event == 4242 ? 2 : 4; break;
  case 2: state = event == -9 ? 3 : 4; break;
  case 3: state = event == 808 ? 4 : 4; break;
  }
}

int main(void) {
  while (state != 4) react(__VERIFIER_nondet_int());
}
