<!-- Step 5: the source's other codes become FOLIO's. -->
<xsl:stylesheet version="2.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:template match="@* | node()">
    <xsl:copy><xsl:apply-templates select="@* | node()"/></xsl:copy>
  </xsl:template>

  <xsl:template match="instanceTypeId[. = '']">
    <instanceTypeId>unspecified</instanceTypeId>
  </xsl:template>

  <xsl:template match="permanentLoanTypeId">
    <permanentLoanTypeId><xsl:value-of select="if (. = ('i', 'g')) then 'Reading room' else 'Can circulate'"/></permanentLoanTypeId>
  </xsl:template>
</xsl:stylesheet>
