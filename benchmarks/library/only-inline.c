/* The reproducer needs a definition that is not inline. */
inline void f(int n) { while (n > 0) {} }
