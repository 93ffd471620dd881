/* Searches for the box whose share of the points is furthest from its volume.
 *
 * A box has one movable face on each axis if it is anchored at the origin, or else
 * two. A face is placed by the number of points that it cuts off, outermost first.
 * The worst open box holds too few points, and each face touches the last point that
 * it cuts off. The worst closed box holds too many, and each face touches the first
 * point that it keeps. Tied points need no care: a face between them only
 * understates the value of a real box. */
#include "../isa.h"

typedef struct {
    int32_t n, d, faces; /* face j is the upper one on axis j, and j + d the lower */
    int closed;
    const int32_t *order;    /* (faces, n): the points, outermost first */
    const int32_t *ranks;    /* (n, faces): the inverse of order */
    const double *positions; /* (faces, n + 1), by cuts; negated for a lower face */
    const double *gains;     /* likewise: their logarithms if anchored, else themselves */
} Boxes;

INLINE double face_position(const Boxes *boxes, const int32_t *cuts, int32_t face)
{
    return boxes->positions[face * ((ptrdiff_t)boxes->n + 1) + cuts[face]];
}

INLINE double box_width(const Boxes *boxes, const int32_t *cuts, int32_t axis)
{
    double width = face_position(boxes, cuts, axis);
    if (boxes->faces > boxes->d)
        width += face_position(boxes, cuts, axis + boxes->d);
    return width > 0 ? width : 0;
}

INLINE double box_volume(const Boxes *boxes, const int32_t *cuts)
{
    double volume = 1;
    for (int32_t axis = 0; axis < boxes->d; axis++)
        volume *= box_width(boxes, cuts, axis);
    return volume;
}

INLINE double box_value(const Boxes *boxes, int32_t count, double volume)
{
    const double excess = (double)count / boxes->n - volume;
    return boxes->closed ? excess : -excess;
}

/* A region is a set of boxes: the fewest cuts of each face, then the most. */
enum { MAX_DEPTH = 96 };

typedef struct {
    int32_t *regions; /* a stack, with room for MAX_DEPTH more */
    ptrdiff_t count;
    double best;      /* the largest value seen */
    double threshold; /* boxes worth no more than this may be passed over */
    double steps;     /* still allowed */
} BoxSearch;

/* Search the regions, from the top, until none is left or the steps run out. At least
 * one is searched or divided. Returns -1 if there is not enough memory. */
DECLARE_KERNEL(int, search_boxes, const Boxes *boxes, BoxSearch *search);
#define search_boxes(isa, ...) DISPATCH(search_boxes, isa)(__VA_ARGS__)

/* The largest value that a random local search finds. `work` has n + 2 faces items. */
DECLARE_KERNEL(double, climb_boxes, const Boxes *boxes, uint64_t seed, double steps,
               int32_t *work);
#define climb_boxes(isa, ...) DISPATCH(climb_boxes, isa)(__VA_ARGS__)

/* How many points, given as d columns of n, lie in the closed box [0, corner]. */
DECLARE_KERNEL(int64_t, count_in_box, const double *columns, ptrdiff_t n, ptrdiff_t d,
               const double *corner);
#define count_in_box(isa, ...) DISPATCH(count_in_box, isa)(__VA_ARGS__)
