/* A bound as its author writes it, such as "(n + m/B) log n".
 *
 *     sum     = product {"+" product}
 *     product = power {["*" | "/"] power}
 *     power   = atom ["^" number]
 *     atom    = number | name | "(" sum ")" | ("log" | "sqrt" | "O") ["^" number] atom
 */
#ifndef OC_AUDIT_FORMULA_H
#define OC_AUDIT_FORMULA_H

#include <outcrop/audit.h>

/* A formula's value, multiplied out as far as there is room. */
struct oc_terms {
    unsigned count;
    double at[OC_AUDIT_TERMS];
    bool has_edges; /* it holds m or B */
    double factor;  /* the product of the factors that do not */
};

/* Gives the value of a name, or fails. "m/B" is one name. */
typedef oc_status oc_name_value(void *state, const char *name, double *value);

/* Fails with OC_ERROR_ARGUMENT for a malformed formula, or as `value_of` does. */
oc_status oc_formula_evaluate(oc_context *context, const char *formula, oc_name_value *value_of,
                              void *state, struct oc_terms *terms);

double oc_terms_sum(const struct oc_terms *terms);

#endif
