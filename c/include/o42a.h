/*
 * Runs o42a bytecode inside a C or C++ program. docs/embedding.md has an example.
 *
 * Errors. Each function gives a status. After any but O42A_OK, o42a_error() says why, and what the
 * function would have written is left as it was.
 *
 * Handles. A program, a VM and an object are numbers that are never used twice. One that is 0, has
 * been freed, or belongs to another VM gives O42A_WRONG, as does a null pointer that is needed.
 *
 * Ownership. The library copies all that it is given, and keeps no pointer but a `context`. What it
 * gives stays its own: never free or change that.
 *
 * Threads. A program may be used on any thread. A VM and its objects belong to the thread that made
 * it, and are freed when that ends; only o42a_interrupt() may be called for it from another.
 *
 * Callbacks must return in the ordinary way: no exception and no longjmp may leave one.
 * All text is UTF-8.
 */
#ifndef O42A_H
#define O42A_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef uint64_t o42a_program;
typedef uint64_t o42a_vm;
typedef uint64_t o42a_object;

/* Later releases may add others, all of which are errors. The VM can be used again after each. */
typedef int32_t o42a_status;
enum {
  O42A_OK = 0,
  O42A_FALSE = 1,       /* The value is false. The error is the report of the failure. */
  O42A_WRONG = 2,       /* A handle, name, type, file or binding is wrong. */
  O42A_LIMIT = 3,       /* A limit of time, heap or depth has stopped the run. */
  O42A_INTERRUPTED = 4, /* o42a_interrupt() has. */
  O42A_EXIT = 5,        /* The program has asked to exit. The error gives the status. */
  O42A_OUTPUT = 6       /* Its output could not be written. */
};

typedef int32_t o42a_type;
enum {
  O42A_VOID = 0,
  O42A_INTEGER = 1,
  O42A_FLOAT = 2,
  O42A_STRING = 3,
  O42A_BYTES = 4,
  O42A_LIST = 5,
  O42A_OBJECT = 6
};

/* Only the members that belong to the type count. */
typedef struct o42a_value {
  o42a_type type;
  int64_t integer;
  double real;
  /* `size` bytes of a string or of bytes. Those that the library gives are followed by a NUL. */
  const char *data;
  /* `size` elements of a list. */
  const struct o42a_value *items;
  size_t size;
  o42a_object object;
} o42a_value;

typedef struct o42a_input {
  const char *name;
  o42a_value value;
} o42a_input;

/* All zero is the default: no limits, no files, and the streams of the process. */
typedef struct o42a_options {
  size_t max_heap;  /* Bytes of live objects. */
  size_t max_depth; /* Calls in progress. */
  double seconds;   /* For all the work of the VM, from when it is made. */
  int32_t interprets_only; /* Makes no machine code. */
  int32_t grants_files;
  /*
   * If set, it gets what the program prints, with 1 for standard output and 2 for standard error,
   * and returns 0 if it has taken that. The program then has no input, environment, clock or files.
   * `data` is of use until it returns. It cannot use the VM.
   */
  int32_t (*write)(void *context, int32_t stream, const char *data, size_t size);
  void *context;
  /* What the program finds in `arguments`. */
  const char *const *arguments;
  size_t argument_count;
} o42a_options;

/* Why this thread's latest error has come about. The text is of use until its next one. */
const char *o42a_error(void);

/* Verifies the content of an .o42b file, which need not be trusted. You own the program. */
o42a_status o42a_program_load(const void *bytes, size_t size, o42a_program *program);
/* The VMs of the program go on working. */
o42a_status o42a_program_free(o42a_program program);

/* `options` may be null. Nothing runs yet. You own the VM. */
o42a_status o42a_vm_new(o42a_program program, const o42a_options *options, o42a_vm *vm);
/* Frees its objects too. It is an error while the VM runs. */
o42a_status o42a_vm_free(o42a_vm vm);

/* Limits each later call, as the options limit them all. 0 is no limit. */
o42a_status o42a_limit_calls(o42a_vm vm, double seconds, size_t heap);
/* Stops the present or else the next run. Any thread may call it, but no signal handler. */
o42a_status o42a_interrupt(o42a_vm vm);

/*
 * A host function. `inputs`, with the objects in them, are of use until it returns. It may use the VM
 * for o42a_call(), o42a_module(), o42a_get(), o42a_set(), o42a_next() and the two for objects.
 *
 * It ends with `return o42a_return(vm, &value)`, with `return o42a_fail("why")`, with O42A_OK if it is
 * void, or with the status of a call of its own that has just gone wrong.
 */
typedef o42a_status (*o42a_function)(void *context, o42a_vm vm, const o42a_value *inputs, size_t count);

/*
 * Offers a function with a signature such as "string, [integer] -> float". All that the program
 * declares must be bound before anything runs. `context` stays yours, and must last as long as the VM.
 */
o42a_status o42a_bind(o42a_vm vm, const char *name, const char *signature, o42a_function function,
                      void *context);
/* Copies the value of the host function that is in progress. */
o42a_status o42a_return(o42a_vm vm, const o42a_value *value);
/* Copies the reason, and gives O42A_FALSE. */
o42a_status o42a_fail(const char *reason);

/* Runs the program. */
o42a_status o42a_run(o42a_vm vm);

/*
 * Of a `result`, the strings, bytes and lists are of use until the VM gives its next result or is
 * freed. You own each object in it. It may be null, if the value is not wanted.
 */

/* The value of a public prototype of the main module, with these inputs. */
o42a_status o42a_call(o42a_vm vm, const char *name, const o42a_input *inputs, size_t count,
                      o42a_value *result);
/* A number or a string that is a public field of the main module. It works for any program. */
o42a_status o42a_field(o42a_vm vm, const char *name, o42a_value *result);
/* The main module. You own the object. */
o42a_status o42a_module(o42a_vm vm, o42a_object *module);
/* The value of a public field of an object. */
o42a_status o42a_get(o42a_vm vm, o42a_object object, const char *field, o42a_value *result);
/* Binds a public variable of an object. Objects in the value stay yours. */
o42a_status o42a_set(o42a_vm vm, o42a_object object, const char *variable, const o42a_value *value);
/* The next value of a generator, or O42A_FALSE at its end. */
o42a_status o42a_next(o42a_vm vm, o42a_object generator, o42a_value *result);

/* Another handle for the same object, which you own. So a host function keeps an input. */
o42a_status o42a_object_copy(o42a_vm vm, o42a_object object, o42a_object *copy);
o42a_status o42a_object_free(o42a_vm vm, o42a_object object);

#ifdef __cplusplus
}
#endif

#endif
