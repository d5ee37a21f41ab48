#!/usr/bin/env perl
# A year of a shop's stock: when it falls to the reorder point, a batch is ordered, and arrives some days later.
use strict;
use warnings;
use Getopt::Long;

GetOptions("reorder-at=i" => \my $reorder_at, "batch=i" => \my $batch, "carrier=s" => \my $carrier, "seed=i" => \my $seed)
    or exit 2;
my %carriers = (post => { days => 6, fee => 40 }, courier => { days => 2, fee => 110 });
my $terms = $carriers{$carrier} or die "unknown carrier $carrier\n";

srand($seed);
my ($stock, $on_order, $cost, $lost, %arriving) = (100, 0, 0, 0);
for my $day (1 .. 365) {
    # Both are drawn every day, needed or not, so that one seed gives every setting the same random numbers.
    my ($demand, $delay) = (int(-10 * log(1 - rand())), int(rand(3)));
    my $arrived = delete $arriving{$day} // 0;
    $stock += $arrived;
    $on_order -= $arrived;

    my $sold = $demand < $stock ? $demand : $stock;
    $stock -= $sold;
    $lost += $demand - $sold;
    $cost += 0.1 * $stock + 8 * ($demand - $sold);

    if ($stock + $on_order <= $reorder_at) {
        $arriving{ $day + $terms->{days} + $delay } += $batch;
        $on_order += $batch;
        $cost += $terms->{fee};
    }
}
print "Simulated 365 days.\n";
printf qq({"cost": %.17g, "lost": %d}\n), $cost / 365, $lost;
