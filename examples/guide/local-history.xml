<?xml version="1.0" encoding="UTF-8"?>
<collection>
  <record status="current">
    <number>lh1</number>
    <title>Mills &amp; millers of the upper valley</title>
    <author>Tamsin Orr</author>
    <copy barcode="00520011" room="reading room" shelf="TS2135 .O7"/>
    <copy barcode="00520012" room="store" shelf="TS2135 .O7"/>
  </record>
  <record status="ordered">
    <number>lh2</number>
    <title>The ferry accounts</title>
  </record>
  <record status="withdrawn">
    <number>lh3</number>
  </record>
</collection>
