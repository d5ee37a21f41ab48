<!-- A quarter of an hour of random arrivals: 800 cars an hour on the main street, and 250 on the side street. -->
<routes>
    <flow id="main" from="main_in" to="main_out" end="900" probability="0.2222" departSpeed="max"/>
    <flow id="side" from="side_in" to="side_out" end="900" probability="0.0694" departSpeed="max"/>
</routes>
