"""The flags that choose a benchmark's runs."""

FIRST_SEED = 1000


def parse_with_seeds(parser, runs):
    parser.add_argument("--runs", type=int, default=runs)
    parser.add_argument("--first-seed", type=int, default=FIRST_SEED, help="tuning used lower ones")
    arguments = parser.parse_args()
    arguments.seeds = range(arguments.first_seed, arguments.first_seed + arguments.runs)
    return arguments
