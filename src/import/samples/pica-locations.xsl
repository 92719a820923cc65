<!-- Step 4: the source's locations become FOLIO's, by their name, code or UUID. Put your own here. -->
<xsl:stylesheet version="2.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:template match="@* | node()">
    <xsl:copy><xsl:apply-templates select="@* | node()"/></xsl:copy>
  </xsl:template>

  <xsl:template match="permanentLocationId">
    <permanentLocationId><xsl:value-of select="if (. = 'MAG') then 'Annex' else 'Main Library'"/></permanentLocationId>
  </xsl:template>
</xsl:stylesheet>
