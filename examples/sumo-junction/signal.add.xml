<!-- A template: each run fills in its two green times. A state has a letter for the side street, then the main one. -->
<additional>
    <tlLogic id="centre" type="static" programID="tuned">
        <phase duration="{main_green}" state="rG"/>
        <phase duration="4" state="ry"/>
        <phase duration="{side_green}" state="Gr"/>
        <phase duration="4" state="yr"/>
    </tlLogic>
</additional>
