#include "coordinator/run_options.h"

#include <math.h>

struct run_options run_options_default(void)
{
    return (struct run_options){
        .l2 = NAN,
        .huber_delta = 1,
        .selection = DG__SELECTION__INIT,
        .algorithm = "auto",
        .link_probability = 1,
        .seed = 1,
        .tolerance = 1e-7,
        .max_rounds = 100000,
        .give_up_s = 30,
    };
}
