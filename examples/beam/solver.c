/* A stand-in for a real solver: how far a clamped beam's first resonance is from 440 Hz, and its
 * mass from 30 g. Two designs meet both, since width and height can be swapped.
 *
 * Usage: solver WIDTH HEIGHT (millimetres). The last line of output is the misfit.
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

int main(int argc, char **argv) {
    if (argc != 3) {
        fputs("usage: solver WIDTH HEIGHT\n", stderr);
        return 2;
    }
    const double length = 0.1, density = 7850, modulus = 200e9; /* steel, in SI units */
    double width = atof(argv[1]) / 1000, height = atof(argv[2]) / 1000;
    double frequency = 0.1615 * fmin(width, height) / (length * length) * sqrt(modulus / density);
    double mass = density * length * width * height;
    printf("frequency %.3f Hz, mass %.3f g\n", frequency, 1000 * mass);
    printf("%.17g\n", pow(frequency / 440 - 1, 2) + pow(mass / 0.030 - 1, 2));
    return 0;
}
