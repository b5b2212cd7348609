#include "audit/formula.h"

#include <math.h>

#include "base/context.h"

#define LONGEST_FORMULA 200 /* which also bounds the recursion */

#define DIGITS "0123456789"
#define LETTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"

struct reader {
    oc_context *context;
    const char *formula, *rest;
    oc_name_value *value_of;
    void *state;
};

/* ---- Arithmetic ---- */

double oc_terms_sum(const struct oc_terms *terms)
{
    double sum = 0;
    for (unsigned i = 0; i < terms->count; i++)
        sum += terms->at[i];
    return sum;
}

static struct oc_terms single(double value, bool has_edges)
{
    return (struct oc_terms){1, {value}, has_edges, has_edges ? 1 : value};
}

static struct oc_terms raised(struct oc_terms base, double exponent)
{
    return exponent == 1 ? base : single(pow(oc_terms_sum(&base), exponent), base.has_edges);
}

static struct oc_terms plus(struct oc_terms a, struct oc_terms b)
{
    for (unsigned i = 0; i < b.count; i++) {
        a.count += a.count < OC_AUDIT_TERMS;
        a.at[a.count - 1] += b.at[i];
    }
    a.has_edges |= b.has_edges;
    a.factor = a.has_edges ? 1 : oc_terms_sum(&a);
    return a;
}

static struct oc_terms times(struct oc_terms a, struct oc_terms b)
{
    struct oc_terms product = {0};
    for (unsigned i = 0; i < a.count; i++)
        for (unsigned j = 0; j < b.count; j++)
            product = plus(product, single(a.at[i] * b.at[j], a.has_edges || b.has_edges));
    product.factor = a.factor * b.factor;
    return product;
}

/* ---- Reading ---- */

static bool comes(struct reader *reader, const char *characters)
{
    reader->rest += strspn(reader->rest, " ");
    return *reader->rest && strchr(characters, *reader->rest);
}

static bool takes(struct reader *reader, const char *characters)
{
    const bool found = comes(reader, characters);
    reader->rest += found;
    return found;
}

static oc_status expected(const struct reader *reader, const char *what)
{
    const bool ended = !*reader->rest;
    return oc_fail(reader->context, OC_ERROR_ARGUMENT,
                   "the bound '%s' needs %s at %s%s%s; write one such as '(n + m/B) log n'",
                   reader->formula, what, ended ? "its end" : "'", reader->rest, ended ? "" : "'");
}

/* By hand, since strtod follows the caller's locale. */
static oc_status read_number(struct reader *reader, double *number)
{
    if (!comes(reader, DIGITS))
        return expected(reader, "a number");
    double scale = 1;
    *number = 0;
    for (bool fraction = false;; reader->rest++) {
        const char next = *reader->rest;
        if (next == '.' && !fraction) {
            fraction = true;
        } else if (next >= '0' && next <= '9') {
            *number = *number * 10 + (next - '0');
            scale *= fraction ? 10 : 1;
        } else {
            *number /= scale;
            return OC_OK;
        }
    }
}

static oc_status read_exponent(struct reader *reader, double *exponent)
{
    *exponent = 1;
    return takes(reader, "^") ? read_number(reader, exponent) : OC_OK;
}

static oc_status read_sum(struct reader *reader, struct oc_terms *sum);
static oc_status read_atom(struct reader *reader, struct oc_terms *atom);

static oc_status read_function(struct reader *reader, const char *name, struct oc_terms *result)
{
    double exponent;
    OC_TRY(read_exponent(reader, &exponent));
    OC_TRY(read_atom(reader, result));
    if (strcmp(name, "log") == 0)
        *result = single(log2(fmax(oc_terms_sum(result), 2)), result->has_edges);
    *result = raised(*result, strcmp(name, "sqrt") == 0 ? exponent / 2 : exponent);
    return OC_OK;
}

static oc_status read_name(struct reader *reader, struct oc_terms *atom)
{
    char name[LONGEST_FORMULA + 1] = "";
    const size_t length =
        strncmp(reader->rest, "m/B", 3) == 0 ? 3 : strspn(reader->rest, LETTERS DIGITS "_-");
    memcpy(name, reader->rest, length);
    reader->rest += length;
    if (strcmp(name, "log") == 0 || strcmp(name, "sqrt") == 0 || strcmp(name, "O") == 0)
        return read_function(reader, name, atom);
    double value;
    OC_TRY(reader->value_of(reader->state, name, &value));
    *atom =
        single(value, strcmp(name, "m") == 0 || strcmp(name, "B") == 0 || strcmp(name, "m/B") == 0);
    return OC_OK;
}

static oc_status read_atom(struct reader *reader, struct oc_terms *atom)
{
    double number = 0;
    *atom = single(1, false);
    if (comes(reader, LETTERS))
        return read_name(reader, atom);
    if (takes(reader, "(")) {
        OC_TRY(read_sum(reader, atom));
        return takes(reader, ")") ? OC_OK : expected(reader, "')'");
    }
    if (!comes(reader, DIGITS))
        return expected(reader, "a name, a number or '('");
    OC_TRY(read_number(reader, &number));
    *atom = single(number, false);
    return OC_OK;
}

static oc_status read_product(struct reader *reader, struct oc_terms *product)
{
    *product = single(1, false);
    for (bool divides = false;;) {
        struct oc_terms atom;
        double exponent;
        OC_TRY(read_atom(reader, &atom));
        OC_TRY(read_exponent(reader, &exponent));
        *product = times(*product, raised(atom, divides ? -exponent : exponent));
        divides = takes(reader, "/");
        if (!divides && !takes(reader, "*") && !comes(reader, LETTERS DIGITS "("))
            return OC_OK;
    }
}

static oc_status read_sum(struct reader *reader, struct oc_terms *sum)
{
    OC_TRY(read_product(reader, sum));
    for (struct oc_terms product; takes(reader, "+"); *sum = plus(*sum, product))
        OC_TRY(read_product(reader, &product));
    return OC_OK;
}

oc_status oc_formula_evaluate(oc_context *context, const char *formula, oc_name_value *value_of,
                              void *state, struct oc_terms *terms)
{
    struct reader reader = {context, formula, formula, value_of, state};
    if (strlen(formula) > LONGEST_FORMULA)
        return oc_fail(context, OC_ERROR_ARGUMENT, "a bound has at most %d characters",
                       LONGEST_FORMULA);
    OC_TRY(read_sum(&reader, terms));
    if (*reader.rest)
        return expected(&reader, "'+' or a factor");
    if (!isfinite(oc_terms_sum(terms)))
        return oc_fail(context, OC_ERROR_ARGUMENT, "the bound '%s' is not finite", formula);
    return OC_OK;
}
