# A house over two winter days, heated from 6 to 22 o'clock by a 6 kW stove. It prints a table with a row for every
# second hour. A door is left open now and then.
BEGIN {
    srand(seed)
    print "hour,indoors"
    indoors = 15
    for (step = 1; step <= 48 * 6; step++) {
        hour = step / 6
        outdoors = 2 - 4 * cos((hour - 3) / 24 * 6.2832)
        heat = (hour % 24 >= 6 && hour % 24 < 22) * 6000 * efficiency
        draught = rand() < 0.05 ? 2 : 1
        indoors += (heat - loss * draught * (indoors - outdoors)) * 600 / (mass * 1e6)
        if (step % 12 == 0)
            printf "%d,%.3f\n", hour, indoors
    }
}
