<!-- A quarter of an hour of random arrivals: 400 cars an hour on the main street, and 600 on the side street. -->
<routes>
    <flow id="main" from="main_in" to="main_out" end="900" probability="0.1111" departSpeed="max"/>
    <flow id="side" from="side_in" to="side_out" end="900" probability="0.1667" departSpeed="max"/>
</routes>
