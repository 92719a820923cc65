<?xml version="1.0" encoding="UTF-8"?>
<!-- Step 2: rooms become FOLIO's locations, and all else is copied. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:template match="@* | node()">
    <xsl:copy><xsl:apply-templates select="@* | node()"/></xsl:copy>
  </xsl:template>

  <xsl:template match="permanentLocationId">
    <xsl:copy>
      <xsl:choose>
        <xsl:when test=". = 'reading room'">Main Library</xsl:when>
        <xsl:when test=". = 'store'">Annex</xsl:when>
        <xsl:otherwise>
          <xsl:message terminate="yes">No location for the room <xsl:value-of select="."/></xsl:message>
        </xsl:otherwise>
      </xsl:choose>
    </xsl:copy>
  </xsl:template>
</xsl:stylesheet>
