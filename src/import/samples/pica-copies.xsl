<!-- Step 3: a holdings record with one item for each copy. -->
<xsl:stylesheet version="2.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:template match="@* | node()">
    <xsl:copy><xsl:apply-templates select="@* | node()"/></xsl:copy>
  </xsl:template>

  <xsl:template match="original">
    <holdingsRecords><arr><xsl:apply-templates select="item"/></arr></holdingsRecords>
  </xsl:template>

  <xsl:template match="item">
    <xsl:variable name="number" select="datafield[@tag = '203@']/subfield[@code = '0']"/>
    <xsl:variable name="shelf" select="datafield[@tag = '209A'][1]"/>
    <i>
      <hrid><xsl:value-of select="$number"/></hrid>
      <sourceId>FOLIO</sourceId>
      <permanentLocationId><xsl:value-of select="$shelf/subfield[@code = 'f'][1]"/></permanentLocationId>
      <callNumber><xsl:value-of select="$shelf/subfield[@code = 'a'][1]"/></callNumber>
      <items>
        <arr>
          <i>
            <hrid><xsl:value-of select="$number"/></hrid>
            <barcode><xsl:value-of select="(datafield[@tag = '209G']/subfield[@code = 'a'])[1]"/></barcode>
            <materialTypeId>book</materialTypeId>
            <permanentLoanTypeId><xsl:value-of select="$shelf/subfield[@code = 'd'][1]"/></permanentLoanTypeId>
            <status><name>Available</name></status>
          </i>
        </arr>
      </items>
    </i>
  </xsl:template>
</xsl:stylesheet>
