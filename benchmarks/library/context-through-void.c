/* The context pointer is cast. */
struct job { int todo, batch; };
void f(void *context) {
  struct job *job = context;
  while (job->todo > 0) job->todo -= job->batch;
}
